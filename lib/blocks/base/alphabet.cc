// SPDX-License-Identifier: GPL-3.0-or-later
// A described grid reads "NAME@SCALE LABEL LABEL …", with its own label for each of ours in turn.
#include "blocks/base/alphabet.h"

#include "kernels/base/parameters.h"
#include "kernels/dsp/mixer.h"

#include <gnuradio/precoding/modulation.h>

#include <algorithm>
#include <iterator>
#include <numeric>
#include <sstream>

namespace gr::precoding {
namespace {

constexpr std::size_t most_symbol_bits = 16;

/// The first bit is the most significant, as in GNU Radio.
unsigned label_in(kernels::bits_in bits)
{
    return std::accumulate(bits.begin(), bits.end(), 0U, [](unsigned high, unsigned bit) {
        return 2 * high + (bit & 1U);
    });
}

void write_label(unsigned label, kernels::bits_out bits)
{
    for (auto bit = bits.rbegin(); bit != bits.rend(); ++bit, label /= 2) {
        *bit = label % 2;
    }
}

kernels::sample point_of(const kernels::constellation& grid, unsigned label)
{
    std::array<std::uint8_t, most_symbol_bits> room{};
    const auto bits = std::span(room).first(grid.bits_per_symbol());
    kernels::sample point;
    write_label(label, bits);
    grid.map(bits, { &point, 1 });
    return point;
}

} // namespace

std::string modulation_of(const std::vector<gr_complex>& points)
{
    const auto refuse = [&] {
        return std::invalid_argument(
            "modulation must be a square grid about zero and along the axes, as QPSK and square "
            "QAM are: this constellation of " +
            std::to_string(points.size()) + " points is not");
    };
    const auto* const row = std::ranges::find_if(kernels::modulations, [&](const auto& one) {
        return one.axes == 2 && points.size() == std::size_t{ 1 } << (2 * one.bits_per_axis);
    });
    if (row == kernels::modulations.end()) {
        throw refuse();
    }
    const kernels::constellation grid(kernels::parse_modulation(row->name));
    const float scale = std::sqrt(kernels::energy_of(points) / static_cast<float>(points.size()));
    std::ostringstream text;
    text.imbue(std::locale::classic());
    text << row->name << '@' << scale;
    for (unsigned label = 0; label < points.size(); ++label) {
        const auto found =
            std::ranges::find_if(points, [&, ours = point_of(grid, label)](auto point) {
                return std::abs(point / scale - ours) < 0.01F * grid.half_spacing();
            });
        if (found == points.end()) {
            throw refuse();
        }
        text << ' ' << found - points.begin();
    }
    return text.str();
}

alphabet::alphabet(std::string_view modulation)
    : d_kind(kernels::parse_modulation(modulation.substr(0, modulation.find('@')))),
      d_grid(d_kind),
      d_name(kernels::modulation_names.at(static_cast<std::size_t>(d_kind)))
{
    const std::size_t at = modulation.find('@');
    if (at == std::string_view::npos) {
        return;
    }
    std::istringstream text{ std::string(modulation.substr(at + 1)) };
    text.imbue(std::locale::classic());
    text >> d_scale;
    d_labels.assign(std::istream_iterator<unsigned>(text), {});
    std::vector<unsigned> ours(std::size_t{ 1 } << d_grid.bits_per_symbol());
    std::iota(ours.begin(), ours.end(), 0);
    if (d_grid.is_real() || !std::ranges::is_permutation(d_labels, ours)) {
        throw std::invalid_argument("modulation must be a name, or what modulation_of() gave");
    }
    kernels::in_range("the scale of modulation", d_scale, 1e-6, 1e6);
    d_points.resize(ours.size());
    for (const unsigned label : ours) {
        d_points[d_labels[label]] = d_scale * point_of(d_grid, label);
    }

    std::ostringstream name;
    name.precision(3);
    name << d_name;
    if (std::abs(d_scale - 1) > 1e-3F) {
        name << " times " << d_scale;
    }
    if (d_labels != ours) {
        const auto mix = [](unsigned sum, unsigned label) { return (31 * sum + label) % 9973; };
        name << " with labelling " << std::accumulate(d_labels.begin(), d_labels.end(), 0U, mix);
    }
    d_name = name.str();
}

void alphabet::map_levels(kernels::bits_in bits, std::span<float> levels) const
{
    if (d_points.empty()) {
        d_grid.map_levels(bits, levels);
        return;
    }
    const std::size_t width = d_grid.bits_per_symbol();
    for (std::size_t k = 0; k < levels.size() / 2; ++k) {
        const kernels::sample point = d_points[label_in(bits.subspan(k * width, width))];
        levels[2 * k] = point.real();
        levels[2 * k + 1] = point.imag();
    }
}

void alphabet::decide_levels(std::span<const float> levels,
                             bool modulo,
                             kernels::bits_out bits) const
{
    if (d_points.empty()) {
        d_grid.decide_levels(levels, modulo, bits);
        return;
    }
    const std::size_t width = d_grid.bits_per_symbol();
    std::array<float, 512> unit{};
    for (std::size_t done = 0; done < levels.size(); done += unit.size()) {
        const auto some = levels.subspan(done, std::min(unit.size(), levels.size() - done));
        std::ranges::transform(some, unit.begin(), [&](float level) { return level / d_scale; });
        d_grid.decide_levels({ unit.data(), some.size() }, modulo, bits.subspan(done / 2 * width));
    }
    for (std::size_t k = 0; k < levels.size() / 2; ++k) {
        const kernels::bits_out symbol = bits.subspan(k * width, width);
        write_label(d_labels[label_in(symbol)], symbol);
    }
}

void alphabet::level_llrs(std::span<const float> levels,
                          float noise_variance,
                          bool modulo,
                          std::span<float> out) const
{
    if (d_points.empty()) {
        d_grid.level_llrs(levels, noise_variance, modulo, out);
        return;
    }
    const std::size_t width = d_grid.bits_per_symbol();
    for (std::size_t k = 0; k < levels.size() / 2; ++k) {
        symbol_llrs({ levels[2 * k], levels[2 * k + 1] },
                    noise_variance,
                    modulo,
                    out.subspan(k * width, width));
    }
}

/// Other labels need not split by axis as ours do, so this tries every point.
void alphabet::symbol_llrs(kernels::sample symbol,
                           float variance,
                           bool modulo,
                           std::span<float> out) const
{
    const float period = 2 * half_width();
    const auto miss = [&](float part) {
        return modulo ? part - period * std::rint(part / period) : part;
    };
    std::array<std::array<float, most_symbol_bits>, 2> nearest{}; // by a bit's value and place
    for (auto& row : nearest) {
        row.fill(std::numeric_limits<float>::infinity());
    }
    for (unsigned label = 0; label < d_points.size(); ++label) {
        const kernels::sample error = symbol - d_points[label];
        const float distance = std::norm(kernels::sample(miss(error.real()), miss(error.imag())));
        for (std::size_t bit = 0; bit < out.size(); ++bit) {
            float& least = nearest[(label >> (out.size() - 1 - bit)) % 2][bit];
            least = std::min(least, distance);
        }
    }
    for (std::size_t bit = 0; bit < out.size(); ++bit) {
        const float llr = (nearest[0][bit] - nearest[1][bit]) / std::max(variance, 1e-20F);
        out[bit] = std::isfinite(llr) ? llr : 0;
    }
}

} // namespace gr::precoding
