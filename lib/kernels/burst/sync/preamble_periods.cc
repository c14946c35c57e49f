// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/sync/preamble_periods.h"

#include "kernels/dsp/mixer.h"

#include <numbers>

namespace gr::precoding::kernels {
namespace {

constexpr std::size_t periods = front_layout::periods_per_half;

// Noise alone puts a bin this far above the mean once in a million preambles.
constexpr float tone_threshold = 8;

} // namespace

preamble_periods::preamble_periods(const front_layout& layout)
    : d_period(2 * layout.period()),
      d_half(2 * layout.half()),
      d_forward(2 * d_period, fft::direction::forward),
      d_samples(2 * periods * d_period),
      d_sums(2 * d_period),
      d_spectrum(2 * d_period),
      d_power(2 * d_period)
{
}

void preamble_periods::read(const recent_samples& stream,
                            std::int64_t start,
                            const interference& known,
                            double step)
{
    const std::size_t count = periods * d_period;
    for (std::size_t half = 0; half < 2; ++half) {
        const auto offset = static_cast<std::int64_t>(half * d_half);
        const sample gain(std::polar(1.0, -step * static_cast<double>(offset)));
        const samples_out out = samples_out(d_samples).subspan(half * count, count);
        known.read(stream, start + offset, INT64_MAX, gain, -step, out);
    }
}

samples_out preamble_periods::signal_spectrum()
{
    transform({ 1, 1, 1, 1 });
    return d_spectrum;
}

preamble_periods::noise preamble_periods::measure_noise(std::size_t edge)
{
    constexpr std::array<contrast, 3> without_signal{
        { { 1, -1, -1, 1 }, { 1, -1, 1, -1 }, { 1, 1, -1, -1 } }
    };
    float energy = 0;
    std::fill(d_power.begin(), d_power.end(), 0);
    for (const contrast& weights : without_signal) {
        transform(weights);
        const samples_in spectrum = d_spectrum;
        energy += energy_of(spectrum.first(edge)) + energy_of(spectrum.last(edge));
        for (std::size_t k = 0; k < spectrum.size(); ++k) {
            d_power[k] += std::norm(spectrum[k]);
        }
    }
    const float mean = energy / static_cast<float>(2 * edge);
    const auto peak = std::max_element(d_power.begin(), d_power.end());
    const auto bin = static_cast<double>(peak - d_power.begin());
    return { mean / static_cast<float>(without_signal.size() * 2 * periods * d_spectrum.size()),
             *peak > tone_threshold * mean,
             std::numbers::pi * bin / static_cast<double>(d_period) };
}

void preamble_periods::fit_dc(const recent_samples& stream,
                              std::int64_t start,
                              double turn,
                              interference& found)
{
    found.dc = 0;
    read(stream, start, found, 0);
    found.dc = fit_constant(turn).value;
}

void preamble_periods::fit_tone(const recent_samples& stream,
                                std::int64_t start,
                                double turn,
                                interference& found)
{
    const auto period = static_cast<double>(d_period);
    const auto fit_at = [&](double step) {
        read(stream, start, { found.dc, 0, 0, 0 }, step);
        return fit_constant(turn - step * period);
    };
    // A grid over the neighbouring bins, then ever finer ones around the best.
    double best = 0;
    for (int grid = 0; grid < 12; ++grid) {
        const int reach = grid == 0 ? 20 : 1;
        const double spacing = std::ldexp(0.25 / period, -grid);
        const double centre = found.tone_step;
        for (int i = -reach; i <= reach; ++i) {
            if (const constant fit = fit_at(centre + i * spacing); fit.explained > best) {
                best = fit.explained;
                found = { found.dc, fit.value, centre + i * spacing, start };
            }
        }
    }
}

void preamble_periods::transform(const contrast& weights)
{
    const std::size_t parts = 2 * d_period;
    const auto* first = reinterpret_cast<const float*>(d_samples.data());
    const float* second = first + periods * parts;
    auto* __restrict out = reinterpret_cast<float*>(d_sums.data());
    const contrast w = weights;
    for (std::size_t i = 0; i < parts; ++i) {
        float even = 0;
        float odd = 0;
        for (std::size_t p = 0; p < periods; ++p) {
            even += w[p] * first[p * parts + i];
            odd += (p % 2 == 0 ? w[p] : -w[p]) * second[p * parts + i];
        }
        out[i] = even + odd;
        out[parts + i] = even - odd;
    }
    d_forward(d_sums, d_spectrum);
}

/// The mean of each period is a constant, plus a part of the signal that turns from one period to
/// the next. It turns oppositely in the two halves, so least squares can always tell them apart.
preamble_periods::constant preamble_periods::fit_constant(double turn) const
{
    std::complex<double> seen;
    double weight = 0;
    for (std::size_t half = 0; half < 2; ++half) {
        const std::complex<double> rotation = std::polar(1.0, turn) * (half == 0 ? 1.0 : -1.0);
        std::complex<double> phasor = 1;
        std::complex<double> overlap;
        std::complex<double> signal;
        for (std::size_t p = 0; p < periods; ++p, phasor *= rotation) {
            const std::complex<double> sum =
                sum_of(samples_in(d_samples).subspan((half * periods + p) * d_period, d_period));
            seen += sum;
            signal += sum * std::conj(phasor);
            overlap += phasor;
        }
        seen -= overlap * signal / double{ periods };
        weight += periods - std::norm(overlap) / periods;
    }
    weight *= static_cast<double>(d_period);
    return { sample(seen / weight), std::norm(seen) / weight };
}

} // namespace gr::precoding::kernels
