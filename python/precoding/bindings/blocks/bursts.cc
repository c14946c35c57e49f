// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings/blocks.h"

#include <gnuradio/precoding/burst_receiver.h>
#include <gnuradio/precoding/burst_transmitter.h>

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;

void bind_bursts(py::module_& m)
{
    using gr::precoding::burst_receiver;
    using gr::precoding::burst_transmitter;

    py::class_<burst_transmitter, gr::hier_block2, burst_transmitter::sptr>(
        m,
        "burst_transmitter",
        "Turns PDUs into bursts at two samples a symbol, precoded from the receiver's reports.")
        .def(py::init([](const py::object& modulation,
                         const std::string& code,
                         const std::string& mode,
                         const std::string& scheme,
                         const std::map<std::string, std::string>& settings,
                         int block,
                         int guard,
                         bool carry_taps,
                         int report_lifetime,
                         float amplitude,
                         int gap,
                         int burst_version) {
                 return burst_transmitter::make(modulation_name(modulation),
                                                code,
                                                mode,
                                                scheme,
                                                settings,
                                                block,
                                                guard,
                                                carry_taps,
                                                report_lifetime,
                                                amplitude,
                                                gap,
                                                burst_version);
             }),
             py::arg("modulation") = "16qam",
             py::arg("code") = "conv-3/4",
             py::arg("mode") = "thp",
             py::arg("scheme") = "thp-fde",
             py::arg("settings") = py::dict(),
             py::arg("block") = 256,
             py::arg("guard") = 32,
             py::arg("carry_taps") = true,
             py::arg("report_lifetime") = 16,
             py::arg("amplitude") = 0.4,
             py::arg("gap") = 64,
             py::arg("burst_version") = 2)
        .def(
            "set_modulation",
            [](burst_transmitter& self, const py::object& modulation) {
                self.set_modulation(modulation_name(modulation));
            },
            py::arg("modulation"))
        .def("set_code", &burst_transmitter::set_code, py::arg("code"))
        .def("set_mode", &burst_transmitter::set_mode, py::arg("mode"))
        .def("set_amplitude", &burst_transmitter::set_amplitude, py::arg("amplitude"))
        .def("send", &burst_transmitter::send, py::arg("pdu").none(false), "Queue a PDU.")
        .def("set_report", &burst_transmitter::set_report, py::arg("report").none(false))
        .def("finish", &burst_transmitter::finish, "End the stream once the queue is empty.")
        .def("backlog", &burst_transmitter::backlog, "The bursts that wait to be sent.")
        .def("dropped", &burst_transmitter::dropped, "The PDUs that were refused.");

    py::class_<burst_receiver, gr::hier_block2, burst_receiver::sptr>(
        m,
        "burst_receiver",
        "Finds bursts in a stream at two samples a symbol, and gives their packets as PDUs.")
        .def(py::init(&burst_receiver::make),
             py::arg("guard") = 32,
             py::arg("staleness") = 0.0,
             py::arg("threads") = 0)
        .def("set_staleness", &burst_receiver::set_staleness, py::arg("staleness"))
        .def("dropped", &burst_receiver::dropped, "The PDUs for which a reader had no room.");
}
