// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/precoding/burst_padder.h>
#include <gnuradio/precoding/converters.h>

#include <pybind11/pybind11.h>

namespace py = pybind11;

namespace {

template <class Converter>
void bind_converter(py::module_& m, const char* name, const char* summary)
{
    py::class_<Converter, gr::block, gr::basic_block, std::shared_ptr<Converter>>(m, name, summary)
        .def(py::init(&Converter::make),
             py::arg("symbol_rate") = 2e6,
             py::arg("sample_rate") = 8e6,
             py::arg("lo_offset") = 2e6);
}

} // namespace

void bind_radio(py::module_& m)
{
    using namespace gr::precoding;
    bind_converter<upconverter>(
        m,
        "upconverter",
        "Take bursts from 2 samples a symbol to a radio's rate, lo_offset hertz above its tuning.");
    bind_converter<downconverter>(
        m,
        "downconverter",
        "Take a signal that lies lo_offset hertz above a radio's tuning to 2 samples a symbol.");
    py::class_<burst_padder, gr::block, gr::basic_block, std::shared_ptr<burst_padder>>(
        m, "burst_padder", "Pad each turn of bursts with zeros to a radio's whole buffers.")
        .def(py::init(&burst_padder::make),
             py::arg("buffer_samples") = 131072,
             py::arg("lead_buffers") = 1,
             py::arg("tail_buffers") = 4,
             py::arg("queue_buffers") = 15);
}
