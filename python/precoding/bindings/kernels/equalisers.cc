// SPDX-License-Identifier: GPL-3.0-or-later
// For schemes/noune.py and schemes/liavas.py, which check shapes and shape the results.
#include "bindings/rows.h"
#include "kernels/base/parameters.h"
#include "kernels/equalise/dfe.h"
#include "kernels/equalise/fir_design.h"
#include "kernels/precode/scfdma.h"
#include "kernels/precode/scfdma_design.h"

using namespace gr::precoding::kernels;

namespace {

array<sample> fed_back_rows(std::string_view name,
                            std::size_t block,
                            std::size_t rows,
                            const array<sample>& filtered,
                            const array<sample>& feedback_taps,
                            const array<sample>& history)
{
    const table_view in(filtered);
    const table_view taps(feedback_taps);
    const table_view past(history);
    decision_feedback equaliser(parse_modulation(name));
    return filled_rows<sample>(rows, in.width(), [&](std::size_t row, samples_out out) {
        equaliser.set_feedback(taps[row]);
        for (std::size_t k = 0; k < out.size(); k += block) {
            equaliser.restart(past[row]);
            equaliser.equalise(in[row].subspan(k, block), out.subspan(k, block));
        }
    });
}

array<sample> predicted_rows(std::string_view name,
                             std::size_t block,
                             std::size_t rows,
                             const array<sample>& filtered,
                             const array<sample>& feedback_taps,
                             const array<float>& bias)
{
    const table_view in(filtered);
    const table_view taps(feedback_taps);
    const table_view biases(bias);
    noise_predictor predictor(parse_modulation(name), max_predictor_taps);
    return filled_rows<sample>(rows, in.width(), [&](std::size_t row, samples_out out) {
        predictor.set_checked_filter(taps[row], biases[row][0]);
        for (std::size_t k = 0; k < out.size(); k += block) {
            predictor.restart();
            predictor.equalise(in[row].subspan(k, block), out.subspan(k, block));
        }
    });
}

/// Each row is the feedforward filter, the feedback filter and the error.
array<sample> designed_rows(std::size_t feedforward,
                            std::size_t feedback,
                            std::size_t delay,
                            std::size_t samples_per_symbol,
                            std::size_t rows,
                            const array<sample>& channel_taps,
                            const array<float>& noise_variance)
{
    const table_view channel(channel_taps);
    const table_view noise(noise_variance);
    fir_designer designer(feedforward);
    const std::size_t width = feedforward + feedback + 1;
    return filled_rows<sample>(rows, width, [&](std::size_t row, samples_out out) {
        out.back() = designer.design({ channel[row], noise[row][0], delay, samples_per_symbol },
                                     out.first(feedforward),
                                     out.subspan(feedforward, feedback));
    });
}

/// Each row is the feedforward filter and the error.
array<sample> refitted_rows(std::size_t feedforward,
                            std::size_t delay,
                            std::size_t samples_per_symbol,
                            std::size_t rows,
                            const array<sample>& channel_taps,
                            const array<float>& noise_variance,
                            const array<sample>& feedback_taps)
{
    const table_view channel(channel_taps);
    const table_view noise(noise_variance);
    const table_view feedback(feedback_taps);
    fir_designer designer(feedforward);
    return filled_rows<sample>(rows, feedforward + 1, [&](std::size_t row, samples_out out) {
        out.back() = designer.refit({ channel[row], noise[row][0], delay, samples_per_symbol },
                                    feedback[row],
                                    out.first(feedforward));
    });
}

array<sample> fed_forward_rows(std::size_t delay,
                               std::size_t samples_per_symbol,
                               std::size_t rows,
                               const array<sample>& samples,
                               const array<sample>& feedforward_taps)
{
    const table_view in(samples);
    const table_view taps(feedforward_taps);
    feedforward_filter filter(samples_per_symbol);
    const std::size_t symbols = in.width() / samples_per_symbol;
    return filled_rows<sample>(rows, symbols, [&](std::size_t row, samples_out out) {
        filter.set_taps(taps[row]);
        filter.apply(in[row], delay, out);
    });
}

array<float> allocated_rows(std::string_view name,
                            std::size_t rows,
                            const array<float>& gain,
                            const array<float>& noise_variance)
{
    const auto kind = static_cast<allocation>(choose("power", name, allocation_names));
    const table_view in(gain);
    const table_view noise(noise_variance);
    return filled_rows<float>(rows, in.width(), [&](std::size_t row, std::span<float> out) {
        allocate_power(kind, in[row], noise[row][0], out);
    });
}

/// Each row is the transmit weights, the receive weights, the feedback filter, bias and error.
array<sample> scfdma_rows(std::string_view equaliser,
                          std::string_view power,
                          std::string_view weight_name,
                          std::size_t taps,
                          std::size_t rows,
                          const array<sample>& response,
                          const array<sample>& transmitter_response,
                          const array<float>& noise_variance)
{
    const scfdma_setup setup{
        static_cast<structure>(choose("equaliser", equaliser, structure_names)),
        static_cast<allocation>(choose("power", power, allocation_names)),
        static_cast<weight>(choose("weight", weight_name, scfdma_weight_names)),
        taps
    };
    const table_view channel(response);
    const table_view known(transmitter_response);
    const table_view noise(noise_variance);
    scfdma_designer designer(channel.width());
    const std::size_t width = 2 * channel.width() + taps + 3;
    return filled_rows<sample>(rows, width, [&](std::size_t row, samples_out out) {
        designer.design_transmitter(setup, known[row], noise[row][0]);
        out.back() = designer.fit_receiver(channel[row], noise[row][0]);
        auto next = out.begin();
        for (const samples_in part :
             { designer.transmit_weights(), designer.receive_weights(), designer.feedback() }) {
            next = std::copy(part.begin(), part.end(), next);
        }
        *next = designer.bias();
    });
}

array<sample> modulated_rows(const subcarrier_layout& layout,
                             const array<int>& prefixes,
                             std::size_t width,
                             std::size_t rows,
                             const array<sample>& symbols,
                             const array<sample>& weights)
{
    const table_view in(symbols);
    const table_view factors(weights);
    const std::span prefix = view(prefixes);
    scfdma_modulator modulator(layout);
    return filled_rows<sample>(rows, width, [&](std::size_t row, samples_out out) {
        modulator.set_weights(factors[row]);
        for (std::size_t i = 0; !out.empty(); ++i) {
            const std::size_t length = layout.fft_size + prefix[i % prefix.size()];
            modulator.modulate(in[row].subspan(i * layout.block), out.first(length));
            out = out.subspan(length);
        }
    });
}

array<sample> demodulated_rows(const subcarrier_layout& layout,
                               const array<int>& prefixes,
                               float advance,
                               std::size_t width,
                               std::size_t rows,
                               const array<sample>& samples,
                               const array<sample>& weights)
{
    const table_view in(samples);
    const table_view factors(weights);
    const std::span prefix = view(prefixes);
    scfdma_demodulator demodulator(layout);
    return filled_rows<sample>(rows, width, [&](std::size_t row, samples_out out) {
        demodulator.set_weights(factors[row]);
        samples_in left = in[row];
        for (std::size_t i = 0; !left.empty(); ++i) {
            const std::size_t length = layout.fft_size + prefix[i % prefix.size()];
            demodulator.demodulate(left.first(length), advance, out.subspan(i * layout.block));
            left = left.subspan(length);
        }
    });
}

subcarrier_layout checked_layout(int block,
                                 int fft_size,
                                 int first_subcarrier,
                                 int spacing,
                                 const array<int>& prefixes,
                                 bool half_shift)
{
    const subcarrier_layout layout{ block, fft_size, first_subcarrier, spacing, half_shift };
    layout.checked().check_prefixes(view(prefixes));
    return layout;
}

} // namespace

void bind_equalisers(py::module_& m)
{
    m.attr("max_feedforward_taps") = max_feedforward_taps;
    m.def("feed_back", &fed_back_rows);
    m.def("predict_noise", &predicted_rows);
    m.def("design_fir", &designed_rows);
    m.def("refit_fir", &refitted_rows);
    m.def("feed_forward", &fed_forward_rows);
    m.def("allocate_power", &allocated_rows);
    m.def("design_scfdma", &scfdma_rows);
    py::class_<subcarrier_layout>(m, "SubcarrierLayout")
        .def(py::init(&checked_layout))
        .def("modulate", &modulated_rows)
        .def("demodulate", &demodulated_rows);
}
