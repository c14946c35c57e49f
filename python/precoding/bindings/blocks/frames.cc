// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings/blocks.h"

#include <gnuradio/precoding/frame_receiver.h>
#include <gnuradio/precoding/frame_transmitter.h>

void bind_frames(py::module_& m)
{
    using gr::precoding::frame_receiver;
    using gr::precoding::frame_transmitter;

    block_class<frame_transmitter>(
        m, "frame_transmitter", "Puts any stream of symbols, with its tags, on the air in frames.")
        .def(py::init(&frame_transmitter::make),
             py::arg("length") = 16384,
             py::arg("guard") = 32,
             py::arg("amplitude") = 0.3)
        .def("set_amplitude", &frame_transmitter::set_amplitude, py::arg("amplitude"));

    block_class<frame_receiver>(
        m,
        "frame_receiver",
        "Synchronises to frames, and gives their symbols unequalised, with their tags.")
        .def(py::init(&frame_receiver::make));
}
