// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings/blocks.h"

#include <gnuradio/precoding/decision_feedback.h>
#include <gnuradio/precoding/feedforward_filter.h>
#include <gnuradio/precoding/noise_predictor.h>
#include <gnuradio/precoding/scfdma_demapper.h>
#include <gnuradio/precoding/scfdma_mapper.h>

using namespace gr::precoding;

namespace {

/// The mapper and the demapper take the same parameters, after which come any `more`.
template <class Block, class... More, class... Names>
void bind_scfdma_block(py::module_& m, const char* name, const char* summary, Names... more_names)
{
    block_class<Block>(m, name, summary)
        .def(py::init([](int block,
                         int fft_size,
                         int first_subcarrier,
                         int spacing,
                         const std::vector<int>& prefixes,
                         bool half_shift,
                         int guard,
                         const py::object& weights,
                         More... more) {
                 return Block::make(block,
                                    fft_size,
                                    first_subcarrier,
                                    spacing,
                                    prefixes,
                                    half_shift,
                                    guard,
                                    tap_vector("weights", weights),
                                    more...);
             }),
             py::arg("block") = 256,
             py::arg("fft_size") = 512,
             py::arg("first_subcarrier") = 0,
             py::arg("spacing") = 1,
             py::arg("prefixes") = py::make_tuple(64),
             py::arg("half_shift") = false,
             py::arg("guard") = 0,
             py::arg("weights") = py::tuple(),
             more_names...)
        .def("set_weights", tap_setter("weights", &Block::set_weights), py::arg("weights"));
}

void bind_dfe_blocks(py::module_& m)
{
    block_class<feedforward_filter>(
        m, "feedforward_filter", "An equaliser's FIR filter, with its delay taken out.")
        .def(py::init([](const py::object& taps, int delay, int samples_per_symbol) {
                 return feedforward_filter::make(
                     tap_vector("feedforward_taps", taps), delay, samples_per_symbol);
             }),
             py::arg("feedforward_taps") = py::make_tuple(1),
             py::arg("delay") = 0,
             py::arg("samples_per_symbol") = 1)
        .def("set_feedforward_taps",
             tap_setter("feedforward_taps", &feedforward_filter::set_feedforward_taps),
             py::arg("feedforward_taps"));

    block_class<decision_feedback, gr::sync_block>(
        m, "decision_feedback", "Cancels the echoes of the symbols that it has decided.")
        .def(py::init([](const py::object& modulation,
                         const py::object& taps,
                         int block,
                         int guard,
                         const py::object& word) {
                 return decision_feedback::make(modulation_text(modulation),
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
             tap_setter("feedback_taps", &decision_feedback::set_feedback_taps),
             py::arg("feedback_taps"));

    block_class<noise_predictor, gr::sync_block>(
        m,
        "noise_predictor",
        "Takes from a linear equaliser's output the error that it can predict.")
        .def(py::init(
                 [](const py::object& modulation, const py::object& taps, double bias, int block) {
                     return noise_predictor::make(modulation_text(modulation),
                                                  tap_vector("feedback_taps", taps),
                                                  bias,
                                                  block);
                 }),
             py::arg("modulation") = "16qam",
             py::arg("feedback_taps") = py::make_tuple(1),
             py::arg("bias") = 0.0,
             py::arg("block") = 0)
        .def("set_feedback_taps",
             tap_setter("feedback_taps", &noise_predictor::set_feedback_taps),
             py::arg("feedback_taps"))
        .def("set_bias", &noise_predictor::set_bias, py::arg("bias"));
}

} // namespace

void bind_equalisers(py::module_& m)
{
    bind_scfdma_block<scfdma_mapper>(
        m, "scfdma_mapper", "Spreads one user's symbols over SC-FDMA subcarriers.");
    bind_scfdma_block<scfdma_demapper, double>(m,
                                               "scfdma_demapper",
                                               "Takes one user's symbols out of an SC-FDMA signal.",
                                               py::arg("advance") = 0.0);
    bind_dfe_blocks(m);
}
