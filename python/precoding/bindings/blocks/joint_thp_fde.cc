// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings/blocks.h"

#include <gnuradio/precoding/pre_fde_precoder.h>
#include <gnuradio/precoding/pre_fde_receiver.h>
#include <gnuradio/precoding/thp_fde_equaliser.h>
#include <gnuradio/precoding/thp_fde_precoder.h>

using namespace gr::precoding;

namespace {

template <class Block>
block_class<Block> designed_class(py::module_& m, const char* name, const char* text)
{
    return block_class<Block>(m, name, text)
        .def("set_channel_taps",
             tap_setter("channel_taps", &Block::set_channel_taps),
             py::arg("channel_taps"))
        .def("set_noise_variance", &Block::set_noise_variance, py::arg("noise_variance"));
}

template <class Block>
void bind_thp_fde_end(py::module_& m, const char* name, const char* text)
{
    designed_class<Block>(m, name, text)
        .def(py::init([](const py::object& modulation,
                         const std::string& weight,
                         int block,
                         int guard,
                         int dummy_symbols,
                         const py::object& taps,
                         double noise_variance) {
                 return Block::make(modulation_text(modulation),
                                    weight,
                                    block,
                                    guard,
                                    dummy_symbols,
                                    tap_vector("channel_taps", taps),
                                    noise_variance);
             }),
             py::arg("modulation") = "16qam",
             py::arg("weight") = "optimal",
             py::arg("block") = 128,
             py::arg("guard") = 16,
             py::arg("dummy_symbols") = 16,
             py::arg("channel_taps") = py::make_tuple(1),
             py::arg("noise_variance") = 0)
        .def("set_weight", &Block::set_weight, py::arg("weight"));
}

} // namespace

void bind_joint_thp_fde(py::module_& m)
{
    bind_thp_fde_end<thp_fde_precoder>(
        m, "thp_fde_precoder", "The transmitter of joint THP/FDE in the QR form.");
    bind_thp_fde_end<thp_fde_equaliser>(
        m, "thp_fde_equaliser", "The receiver for thp_fde_precoder, up to the modulo.");

    designed_class<pre_fde_precoder>(
        m, "pre_fde_precoder", "The transmitter of joint THP/pre-FDE, or of pre-FDE alone.")
        .def(py::init([](const py::object& modulation,
                         const std::string& design,
                         int block,
                         int guard,
                         const py::object& taps,
                         double noise_variance) {
                 return pre_fde_precoder::make(modulation_text(modulation),
                                               design,
                                               block,
                                               guard,
                                               tap_vector("channel_taps", taps),
                                               noise_variance);
             }),
             py::arg("modulation") = "16qam",
             py::arg("design") = "optimal",
             py::arg("block") = 128,
             py::arg("guard") = 16,
             py::arg("channel_taps") = py::make_tuple(1),
             py::arg("noise_variance") = 0)
        .def("set_design", &pre_fde_precoder::set_design, py::arg("design"));

    block_class<pre_fde_receiver>(
        m, "pre_fde_receiver", "Drops each cyclic prefix and divides by a gain.")
        .def(py::init(&pre_fde_receiver::make),
             py::arg("block") = 128,
             py::arg("guard") = 16,
             py::arg("gain") = 1)
        .def("set_gain", &pre_fde_receiver::set_gain, py::arg("gain"));
}
