// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/fec/harq.h"

#include "bindings/arrays.h"
#include "kernels/fec/information.h"

using namespace gr::precoding::kernels;

namespace {

array<std::uint8_t> encoded_run(code_block_encoder& encoder,
                                std::string_view packet,
                                std::size_t start,
                                std::uint16_t length)
{
    const std::span bytes(reinterpret_cast<const std::uint8_t*>(packet.data()), packet.size());
    const buffer_run run{ start, length };
    array<std::uint8_t> coded(static_cast<py::ssize_t>(run.bits()));
    encoder.encode(bytes, run, { coded.mutable_data(), run.bits() });
    return coded;
}

/// Return the packet, or None if it has not passed, and the information gathered.
py::tuple added_run(soft_bit_store& store,
                    std::uint16_t id,
                    std::uint16_t packet_bytes,
                    std::size_t start,
                    const array<float>& llrs)
{
    std::string packet(packet_bytes, 0);
    const auto [passed, information] =
        store.add(id,
                  { start, view(llrs).size() / run_unit },
                  view(llrs),
                  { reinterpret_cast<std::uint8_t*>(packet.data()), packet.size() });
    return py::make_tuple(passed ? py::object(py::bytes(packet)) : py::none(), information);
}

/// Bind a curve of information.h so that it takes a number or an array.
template <auto curve>
py::object on_curve(std::string_view name, const array<double>& values, bool modulo)
{
    const modulation kind = parse_modulation(name);
    return py::vectorize([=](double value) { return curve(kind, value, modulo); })(values);
}

} // namespace

void bind_harq(py::module_& m)
{
    m.attr("max_block_bytes") = max_block_bytes;
    m.attr("max_run_length") = max_run_length;
    m.attr("run_unit") = run_unit;
    m.def("run_length", &run_length);
    py::class_<code_block_encoder>(m, "CodeBlockEncoder")
        .def(py::init<>())
        .def("encode", &encoded_run);
    py::class_<soft_bit_store>(m, "SoftBitStore")
        .def(py::init<std::size_t>())
        .def("add", &added_run)
        .def("forget", &soft_bit_store::forget)
        .def("clear", &soft_bit_store::clear)
        .def("__len__", &soft_bit_store::size);
    m.def("mutual_information", &on_curve<mutual_information>);
    m.def("sinr_for_information", &on_curve<sinr_for_information>);
}
