// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/fec/information.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <mutex>

namespace gr::precoding::kernels {
namespace {

constexpr double lowest_db = -20;
constexpr double step_db = 0.25;
constexpr int tabulated_levels = 261; ///< up to 45 dB, where even 1024QAM lacks nothing

using information_curve = std::array<double, tabulated_levels>;

/// The likelihood of a level beyond this many deviations counts as zero.
constexpr double noise_reach = 6;

double binary_entropy(double p)
{
    return p > 0 && p < 1 ? -p * std::log2(p) - (1 - p) * std::log2(1 - p) : 0;
}

/// The information on one axis: its bits, less their entropy given what is received, which is
/// integrated by the midpoint rule. Level i is at i + 1/2, and the noise's deviation is in those
/// units. The modulo repeats the levels for ever, and one period of them is integrated.
double information_on_axis(int bits, double deviation, bool modulo)
{
    const int levels = 1 << bits;
    const double reach = noise_reach * deviation;
    const double width = modulo ? levels : levels + 2 * reach;
    const int points = 8 + static_cast<int>(3 * width / deviation);
    double entropy = 0;
    double total = 0;
    for (int point = 0; point < points; ++point) {
        const double received = (levels - width) / 2 + (point + 0.5) * width / points;
        const int first = static_cast<int>(std::floor(received - reach));
        const int last = static_cast<int>(std::floor(received + reach));
        double density = 0;
        std::array<double, max_bits_per_axis> density_of_one{};
        for (int i = modulo ? first : std::max(first, 0); i <= last && (modulo || i < levels);
             ++i) {
            const double distance = (received - i - 0.5) / deviation;
            const double likelihood = std::exp(-distance * distance / 2);
            const auto level = static_cast<unsigned>(i & (levels - 1));
            const unsigned label = level ^ level >> 1U;
            density += likelihood;
            for (int bit = 0; bit < bits; ++bit) {
                density_of_one[bit] += (label >> bit & 1U) * likelihood;
            }
        }
        total += density;
        for (int bit = 0; bit < bits && density > 0; ++bit) {
            entropy += density * binary_entropy(density_of_one[bit] / density);
        }
    }
    return bits - entropy / total;
}

void tabulate(modulation kind, bool modulo, information_curve& curve)
{
    const named_modulation& row = modulations.at(static_cast<std::size_t>(kind));
    const double spacing = 2.0 * constellation(kind).half_spacing();
    double highest = 0;
    for (int i = 0; i < tabulated_levels; ++i) {
        const double variance = std::pow(10, -(lowest_db + i * step_db) / 10) / row.axes;
        const double deviation = std::sqrt(variance) / spacing;
        const bool is_noiseless = noise_reach * deviation < 0.5;
        const double bits = is_noiseless
                                ? row.bits_per_axis
                                : information_on_axis(row.bits_per_axis, deviation, modulo);
        curve[i] = highest = std::max(highest, row.axes * bits); // rounding must not make it fall
    }
}

const information_curve& curve_of(modulation kind, bool modulo)
{
    static std::array<information_curve, 2 * modulations.size()> curves;
    static std::array<std::once_flag, curves.size()> tabulated;
    const std::size_t index = 2 * static_cast<std::size_t>(kind) + (modulo ? 1 : 0);
    std::call_once(tabulated.at(index), tabulate, kind, modulo, curves[index]);
    return curves[index];
}

double sinr_at(double place) { return std::pow(10, (lowest_db + place * step_db) / 10); }

} // namespace

double mutual_information(modulation kind, double sinr, bool modulo)
{
    const information_curve& curve = curve_of(kind, modulo);
    if (!(sinr > sinr_at(0))) {
        // Far below the noise, information is proportional to power.
        return sinr > 0 ? curve.front() * sinr / sinr_at(0) : 0;
    }
    const double place = (10 * std::log10(sinr) - lowest_db) / step_db;
    if (place >= tabulated_levels - 1) {
        return curve.back();
    }
    const auto below = static_cast<std::size_t>(place);
    return std::lerp(curve[below], curve[below + 1], place - static_cast<double>(below));
}

double sinr_for_information(modulation kind, double bits, bool modulo)
{
    const information_curve& curve = curve_of(kind, modulo);
    if (!(bits > curve.front())) {
        return bits > 0 ? sinr_at(0) * bits / curve.front() : 0;
    }
    if (bits >= curve.back()) {
        return std::numeric_limits<double>::infinity();
    }
    const std::size_t below = std::ranges::lower_bound(curve, bits) - curve.begin() - 1;
    const double share = (bits - curve[below]) / (curve[below + 1] - curve[below]);
    return sinr_at(static_cast<double>(below) + share);
}

} // namespace gr::precoding::kernels
