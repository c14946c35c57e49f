// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings/blocks.h"

#include <gnuradio/precoding/block_framer.h>
#include <gnuradio/precoding/channel_estimator.h>
#include <gnuradio/precoding/fde_equaliser.h>
#include <gnuradio/precoding/modulo_receiver.h>
#include <gnuradio/precoding/symbol_mapper.h>
#include <gnuradio/precoding/thp_precoder.h>

using namespace gr::precoding;

namespace {

void bind_sending_blocks(py::module_& m)
{
    block_class<symbol_mapper>(
        m, "symbol_mapper", "Maps bits, one to a byte, to Gray-labelled QAM or PAM symbols.")
        .def(py::init([](const py::object& modulation) {
                 return symbol_mapper::make(modulation_text(modulation));
             }),
             py::arg("modulation") = "16qam");

    block_class<thp_precoder, gr::sync_block>(
        m, "thp_precoder", "Tomlinson-Harashima precoding, of one stream or block by block.")
        .def(py::init([](const py::object& modulation,
                         const py::object& taps,
                         int block,
                         int guard,
                         const py::object& word) {
                 return thp_precoder::make(modulation_text(modulation),
                                           tap_vector("feedback_taps", taps),
                                           block,
                                           guard,
                                           tap_vector("known_word", word));
             }),
             py::arg("modulation") = "16qam",
             py::arg("feedback_taps") = py::make_tuple(1),
             py::arg("block") = 0,
             py::arg("guard") = 0,
             py::arg("known_word") = py::tuple())
        .def("set_feedback_taps",
             tap_setter("feedback_taps", &thp_precoder::set_feedback_taps),
             py::arg("feedback_taps"));

    block_class<block_framer>(
        m, "block_framer", "Cuts symbols into guarded blocks, and inserts training.")
        .def(py::init(&block_framer::make),
             py::arg("block") = 256,
             py::arg("guard") = 32,
             py::arg("guard_type") = "known-word",
             py::arg("training_period") = 16);
}

fde_equaliser::sptr new_equaliser(int block,
                                  int guard,
                                  const std::string& guard_type,
                                  const std::string& weight,
                                  const py::object& channel_taps,
                                  double noise_variance,
                                  const py::object& feedback_taps,
                                  int samples_per_symbol)
{
    return fde_equaliser::make(block,
                               guard,
                               guard_type,
                               weight,
                               tap_vector("channel_taps", channel_taps),
                               noise_variance,
                               tap_vector("feedback_taps", feedback_taps),
                               samples_per_symbol);
}

void bind_receiving_blocks(py::module_& m)
{
    block_class<channel_estimator>(
        m,
        "channel_estimator",
        "Measures the channel from block_framer's training, and reports it.")
        .def(py::init(&channel_estimator::make),
             py::arg("block") = 256,
             py::arg("guard") = 32,
             py::arg("guard_type") = "known-word",
             py::arg("training_period") = 16,
             py::arg("taps") = 32,
             py::arg("report_channel") = false,
             py::arg("align") = true);

    block_class<fde_equaliser>(
        m, "fde_equaliser", "Equalises guarded blocks in the frequency domain.")
        .def(py::init(&new_equaliser),
             py::arg("block") = 256,
             py::arg("guard") = 32,
             py::arg("guard_type") = "known-word",
             py::arg("weight") = "mmse",
             py::arg("channel_taps") = py::make_tuple(1),
             py::arg("noise_variance") = 0.0,
             py::arg("feedback_taps") = py::make_tuple(1),
             py::arg("samples_per_symbol") = 1)
        .def("set_weight", &fde_equaliser::set_weight, py::arg("weight"))
        .def("set_channel_taps",
             tap_setter("channel_taps", &fde_equaliser::set_channel_taps),
             py::arg("channel_taps"))
        .def("set_noise_variance", &fde_equaliser::set_noise_variance, py::arg("noise_variance"))
        .def("set_feedback_taps",
             tap_setter("feedback_taps", &fde_equaliser::set_feedback_taps),
             py::arg("feedback_taps"));

    block_class<modulo_receiver, gr::sync_interpolator, gr::sync_block>(
        m, "modulo_receiver", "Undoes THP's modulo, and gives symbols, bits or soft decisions.")
        .def(py::init([](const py::object& modulation,
                         const std::string& output,
                         double noise_variance,
                         bool modulo) {
                 return modulo_receiver::make(
                     modulation_text(modulation), output, noise_variance, modulo);
             }),
             py::arg("modulation") = "16qam",
             py::arg("output") = "bits",
             py::arg("noise_variance") = 1.0,
             py::arg("modulo") = true)
        .def("set_noise_variance", &modulo_receiver::set_noise_variance, py::arg("noise_variance"))
        .def("set_modulo", &modulo_receiver::set_modulo, py::arg("modulo"));
}

} // namespace

void bind_core(py::module_& m)
{
    m.def("_modulation_name", &modulation_name, py::arg("modulation"));
    bind_sending_blocks(m);
    bind_receiving_blocks(m);
}
