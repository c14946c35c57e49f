// SPDX-License-Identifier: GPL-3.0-or-later
// arrays.py checks shapes and shapes the results.
#include "bindings/rows.h"
#include "kernels/base/parameters.h"
#include "kernels/equalise/fde.h"
#include "kernels/equalise/feedback.h"
#include "kernels/fec/constellation.h"
#include "kernels/precode/thp.h"

using namespace gr::precoding::kernels;

namespace {

array<sample> mapped_bits(const constellation& points, const array<std::uint8_t>& bits)
{
    return filled<sample>(bits.size() / points.bits_per_symbol(),
                          [&, in = view(bits)](samples_out out) { points.map(in, out); });
}

array<std::uint8_t>
decided_bits(const constellation& points, const array<sample>& symbols, bool modulo)
{
    return filled<std::uint8_t>(
        symbols.size() * points.bits_per_symbol(),
        [&, in = view(symbols)](bits_out out) { points.decide(in, modulo, out); });
}

array<float> row_llrs(const constellation& points,
                      bool modulo,
                      std::size_t rows,
                      const array<sample>& symbols,
                      const array<float>& noise_variance)
{
    const table_view in(symbols);
    const table_view noise(noise_variance);
    return filled_rows<float>(
        rows, in.width() * points.bits_per_symbol(), [&](std::size_t row, std::span<float> out) {
            points.llrs(in[row], noise[row][0], modulo, out);
        });
}

array<sample>
folded_rows(std::size_t rows, const array<sample>& symbols, const array<float>& half_width)
{
    const table_view in(symbols);
    const table_view half(half_width);
    return filled_rows<sample>(rows, in.width(), [&](std::size_t row, samples_out out) {
        fold(parts_of(in[row]), half[row][0], parts_of(out));
    });
}

array<sample> precoded_rows(std::size_t block,
                            std::size_t rows,
                            const array<sample>& symbols,
                            const array<sample>& feedback_taps,
                            const array<float>& half_width,
                            const array<sample>& history)
{
    const table_view in(symbols);
    const table_view taps(feedback_taps);
    const table_view half(half_width);
    const table_view past(history);
    thp_precoder precoder(1);
    return filled_rows<sample>(rows, in.width(), [&](std::size_t row, samples_out out) {
        precoder.set_half_width(half[row][0]);
        precoder.set_feedback(taps[row]);
        precoder.precode_blocks(in[row], block, past[row], out);
    });
}

array<sample> weight_rows(std::string_view name,
                          std::size_t block,
                          std::size_t rows,
                          const array<sample>& response,
                          const array<float>& noise_variance)
{
    const auto kind = static_cast<weight>(choose("weight", name, weight_names));
    const table_view in(response);
    const table_view noise(noise_variance);
    std::vector<float> gain(block);
    return filled_rows<sample>(rows, in.width(), [&](std::size_t row, samples_out out) {
        folded_gain(in[row], gain);
        fde_weights(kind, in[row], gain, noise[row][0], out);
    });
}

array<sample> equalised_rows(std::size_t samples_per_symbol,
                             std::size_t rows,
                             const array<sample>& samples,
                             const array<sample>& weights)
{
    const table_view in(samples);
    const table_view w(weights);
    fde equaliser(w.width() / samples_per_symbol, samples_per_symbol);
    return filled_rows<sample>(
        rows, in.width() / samples_per_symbol, [&](std::size_t row, samples_out out) {
            equaliser.set_weights(w[row]);
            equaliser.equalise(in[row], out);
        });
}

array<sample> feedback_rows(std::size_t length,
                            std::size_t rows,
                            const array<float>& gain,
                            const array<float>& noise_variance)
{
    const table_view in(gain);
    const table_view noise(noise_variance);
    feedback_designer designer(in.width());
    return filled_rows<sample>(rows, length, [&](std::size_t row, samples_out out) {
        designer.design(in[row], noise[row][0], out);
    });
}

} // namespace

void bind_core(py::module_& m)
{
    py::class_<constellation>(m, "Constellation")
        .def(py::init([](std::string_view name) { return constellation(parse_modulation(name)); }))
        .def_property_readonly("bits_per_symbol", &constellation::bits_per_symbol)
        .def_property_readonly("is_real", &constellation::is_real)
        .def_property_readonly("half_width", &constellation::half_width)
        .def_property_readonly("precoded_energy", &constellation::precoded_energy)
        .def("map", &mapped_bits)
        .def("decide", &decided_bits)
        .def("llrs", &row_llrs);
    m.attr("modulation_names") = modulation_names;
    m.attr("qam_names") = std::vector(qam_names.begin(), qam_names.end());
    m.attr("max_feedback_taps") = max_feedback_taps;
    m.def("fold", &folded_rows);
    m.def("precode", &precoded_rows);
    m.def("fde_weights", &weight_rows);
    m.def("equalise", &equalised_rows);
    m.def("feedback_taps", &feedback_rows);
}
