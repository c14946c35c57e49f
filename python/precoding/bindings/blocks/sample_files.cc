// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/samples/sample_files.h"

#include <pybind11/functional.h>
#include <pybind11/pybind11.h>

namespace py = pybind11;

void bind_sample_files(py::module_& m)
{
    using gr::precoding::sample_reader;
    using gr::precoding::sample_writer;

    m.def("_sample_bytes", [](const std::string& datatype) {
        return gr::precoding::kernels::sample_encoding(datatype).sample_bytes();
    });
    py::class_<sample_reader, gr::sync_block, std::shared_ptr<sample_reader>>(m, "_SampleReader")
        .def(py::init<int, const std::string&, double, std::function<bool(double)>>())
        .def_property_readonly("error", &sample_reader::error);
    py::class_<sample_writer, gr::sync_block, std::shared_ptr<sample_writer>>(m, "_SampleWriter")
        .def(py::init<int, const std::string&>())
        .def_property_readonly("error", &sample_writer::error)
        .def_property_readonly("samples", &sample_writer::samples);
}
