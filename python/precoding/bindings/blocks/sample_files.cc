// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/samples/sample_files.h"
#include "bindings/arrays.h"

#include <pybind11/functional.h>
#include <pybind11/stl.h>

#include <utility>

namespace {

using python_read = std::function<std::pair<long, std::optional<double>>(py::memoryview)>;

std::shared_ptr<gr::precoding::sample_reader>
make_reader(const std::string& datatype, bool swap_iq, const python_read& read)
{
    return std::make_shared<gr::precoding::sample_reader>(
        datatype, swap_iq, [read](std::span<std::byte> bytes) {
            // Python would otherwise make and free its state for this thread in every call, which
            // costs as much as the reading. It is a few pages, and Python frees it at its exit.
            thread_local bool has_state = false;
            py::gil_scoped_acquire acquired;
            if (!std::exchange(has_state, true)) {
                acquired.inc_ref();
            }
            const auto size = static_cast<py::ssize_t>(bytes.size());
            const auto [count, shift] = read(py::memoryview::from_memory(bytes.data(), size));
            return gr::precoding::stored_samples{ count, shift };
        });
}

} // namespace

void bind_sample_files(py::module_& m)
{
    using gr::precoding::sample_reader;
    using gr::precoding::sample_writer;

    m.def("_sample_bytes", [](const std::string& datatype) {
        return gr::precoding::kernels::sample_encoding(datatype).sample_bytes();
    });
    m.def("_decode_samples", [](const std::string& datatype, std::string stored) {
        const gr::precoding::kernels::sample_encoding encoding(datatype);
        std::vector<gr_complex> samples(stored.size() / encoding.sample_bytes());
        encoding.decode(std::as_writable_bytes(std::span(stored)), samples);
        return copy_of(std::span<const gr_complex>(samples));
    });
    py::class_<sample_reader, gr::sync_block, std::shared_ptr<sample_reader>>(m, "_SampleReader")
        .def(py::init(&make_reader));
    py::class_<sample_writer, gr::sync_block, std::shared_ptr<sample_writer>>(m, "_SampleWriter")
        .def(py::init<int, const std::string&>())
        .def_property_readonly("error", &sample_writer::error)
        .def_property_readonly("samples", &sample_writer::samples);
}
