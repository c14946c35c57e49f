// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/sync/preamble_periods.h"

#include "kernels/dsp/mixer.h"

#include <numbers>

namespace gr::precoding::kernels {
namespace {

// Noise alone puts a bin this far above the mean once in a million preambles, when the spectrum is
// the sum of one contrast or of three.
constexpr float tone_threshold(std::size_t contrasts) { return contrasts == 1 ? 19 : 8; }

} // namespace

preamble_periods::preamble_periods(const front_layout& layout)
    : d_periods(layout.periods_per_half()),
      d_period(2 * layout.period()),
      d_half(2 * layout.half()),
      d_forward(2 * d_period, fft::direction::forward),
      d_samples(2 * d_periods * d_period),
      d_sums(2 * d_period),
      d_spectrum(2 * d_period),
      d_power(2 * d_period)
{
}

void preamble_periods::read(const recent_samples& stream,
                            std::int64_t start,
                            const steady_tones& known,
                            double increment)
{
    const std::size_t count = d_periods * d_period;
    for (std::size_t half = 0; half < 2; ++half) {
        const auto offset = static_cast<std::int64_t>(half * d_half);
        const sample gain(std::polar(1.0, -increment * static_cast<double>(offset)));
        const samples_out out = samples_out(d_samples).subspan(half * count, count);
        known.read(stream, start + offset, gain, -increment, out);
    }
}

samples_out preamble_periods::signal_spectrum()
{
    transform({ 1, 1, 1, 1 });
    return d_spectrum;
}

preamble_periods::noise preamble_periods::measure_noise(std::size_t edge)
{
    constexpr std::array<contrast, 3> contrasts{
        { { 1, -1, -1, 1 }, { 1, -1, 1, -1 }, { 1, 1, -1, -1 } }
    };
    const auto without_signal = std::span(contrasts).first(d_periods - 1);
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
    return { mean / static_cast<float>(without_signal.size() * 2 * d_periods * d_spectrum.size()),
             *peak > tone_threshold(without_signal.size()) * mean,
             std::numbers::pi * bin / static_cast<double>(d_period) };
}

void preamble_periods::fit_dc(const recent_samples& stream,
                              std::int64_t start,
                              double period_phase,
                              steady_tones& found)
{
    found.dc = 0;
    read(stream, start, found, 0);
    found.dc = fit_constant(period_phase).value;
}

void preamble_periods::fit_tone(const recent_samples& stream,
                                std::int64_t start,
                                double period_phase,
                                steady_tones& found)
{
    const auto period = static_cast<double>(d_period);
    const auto fit_at = [&](double increment) {
        read(stream, start, { found.dc, 0, 0, 0 }, increment);
        return fit_constant(period_phase - increment * period);
    };
    // A grid over the neighbouring bins, then ever finer ones around the best.
    double best = 0;
    for (int grid = 0; grid < 12; ++grid) {
        const int reach = grid == 0 ? 20 : 1;
        const double spacing = std::ldexp(0.25 / period, -grid);
        const double centre = found.tone_increment;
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
    const float* second = first + d_periods * parts;
    auto* __restrict out = reinterpret_cast<float*>(d_sums.data());
    std::fill_n(out, 2 * parts, 0);
    for (std::size_t p = 0; p < d_periods; ++p) {
        const float weight = weights[p];
        const float sign = p % 2 == 0 ? weight : -weight;
        for (std::size_t i = 0; i < parts; ++i) {
            const float even = weight * first[p * parts + i];
            const float odd = sign * second[p * parts + i];
            out[i] += even + odd;
            out[parts + i] += even - odd;
        }
    }
    d_forward(d_sums, d_spectrum);
}

/// The mean of each period is a constant, plus a part of the signal whose phase advances from one
/// period to the next. The advance differs by pi between the halves, so least squares can always
/// tell the two apart.
preamble_periods::constant preamble_periods::fit_constant(double period_phase) const
{
    std::complex<double> seen;
    double weight = 0;
    for (std::size_t half = 0; half < 2; ++half) {
        const std::complex<double> rotation =
            std::polar(1.0, period_phase) * (half == 0 ? 1.0 : -1.0);
        std::complex<double> phasor = 1;
        std::complex<double> overlap;
        std::complex<double> signal;
        for (std::size_t p = 0; p < d_periods; ++p, phasor *= rotation) {
            const std::complex<double> sum =
                sum_of(samples_in(d_samples).subspan((half * d_periods + p) * d_period, d_period));
            seen += sum;
            signal += sum * std::conj(phasor);
            overlap += phasor;
        }
        seen -= overlap * signal / static_cast<double>(d_periods);
        weight +=
            static_cast<double>(d_periods) - std::norm(overlap) / static_cast<double>(d_periods);
    }
    weight *= static_cast<double>(d_period);
    return { sample(seen / weight), std::norm(seen) / weight };
}

} // namespace gr::precoding::kernels
