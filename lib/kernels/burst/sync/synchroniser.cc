// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/sync/synchroniser.h"

#include "kernels/dsp/mixer.h"
#include "kernels/dsp/pulse.h"
#include "kernels/dsp/spectra.h"

#include <volk/volk.h>

#include <algorithm>
#include <numbers>

namespace gr::precoding::kernels {
namespace {

constexpr double cycle = 2 * std::numbers::pi;

} // namespace

synchroniser::synchroniser(const front_layout& layout)
    : d_prefix(2 * layout.span()),
      d_period(2 * layout.period()),
      d_half(2 * layout.half()),
      d_repeated(d_half - d_prefix),
      d_edge(static_cast<std::size_t>(occupied_band * static_cast<float>(d_period))),
      d_periods(layout),
      d_inverse(2 * d_period, fft::direction::inverse),
      d_inverse_training(2 * d_period),
      d_training_slopes(2 * d_edge),
      d_time(2 * d_period),
      d_scratch(2 * d_period),
      d_taps(d_period),
      d_energy(2 * d_period)
{
    const std::vector<sample> training = layout.training();
    for (std::size_t k = 0; k < d_period; ++k) {
        d_time[2 * k] = training[layout.span() + k] + training[layout.half() + layout.span() + k];
    }
    const samples_out spectrum = d_scratch;
    fft(d_time.size(), fft::direction::forward)(d_time, spectrum);
    const std::size_t bins = spectrum.size();
    for (std::size_t i = 0; i < 2 * d_edge; ++i) {
        const std::size_t k = (bins - d_edge + i) % bins;
        d_inverse_training[k] =
            1.0F / (spectrum[k] * static_cast<float>(layout.periods_per_half() * bins));
        d_training_slopes[i] = spectrum[k] * std::conj(spectrum[(k + 1) % bins]);
    }
}

std::optional<sounding> synchroniser::synchronise(const recent_samples& stream,
                                                  const candidate& found,
                                                  synchronisation& result)
{
    // A tone and the signal each bias the estimate of the other, so they take turns.
    constexpr int most_rounds = 3;
    result.steady = {};
    std::int64_t start = found.start + static_cast<std::int64_t>(d_prefix / 2);
    double period_phase = found.phase;
    for (int round = 1; locate(stream, period_phase, start, result); ++round) {
        d_periods.read(stream, start, result.steady, result.phase_increment);
        const preamble_periods::noise noise = d_periods.measure_noise(d_edge);
        if (round == 1) {
            result.steady.tone_increment = result.phase_increment + noise.tone_increment;
        }
        refine(start, result);
        if (round == most_rounds || (round == 1 && !noise.has_tone)) {
            return sounding{ d_taps, d_repeated, noise.variance };
        }
        period_phase =
            std::remainder(result.phase_increment * static_cast<double>(d_period), cycle);
        d_periods.fit_tone(stream, start, period_phase, result.steady);
    }
    return std::nullopt;
}

/// Find the frequency, and move `start` to where every path is past its prefix.
bool synchroniser::locate(const recent_samples& stream,
                          double period_phase,
                          std::int64_t& start,
                          synchronisation& result)
{
    const auto period = static_cast<std::int64_t>(d_period);
    const auto bins = 2 * period;
    d_periods.fit_dc(stream, start, period_phase, result.steady);
    d_periods.read(stream, start, result.steady, period_phase / static_cast<double>(period));
    const samples_out spectrum = d_periods.signal_spectrum();
    sample slope;
    const int cycles = whole_cycles(spectrum, slope);
    result.phase_increment = (period_phase + cycle * cycles) / static_cast<double>(period);

    deconvolve(spectrum, cycles);
    const std::int64_t mean_delay = std::lround(-std::arg(slope) / cycle * bins);
    std::rotate(d_time.begin(), d_time.begin() + (mean_delay + period + bins) % bins, d_time.end());
    d_energy.assign(d_time);
    start += mean_delay - period + d_energy.window_start(d_prefix);
    // Any other signal spreads evenly over the taps, which leaves a quarter in the guard, give or
    // take less the more taps there are.
    const float least = 0.25F + 1.6F / std::sqrt(static_cast<float>(d_prefix));
    return 1 - d_energy.share_outside(d_prefix) > least;
}

/// Take the taps from the periods that were read, and the last of the frequency offset.
void synchroniser::refine(std::int64_t start, synchronisation& result)
{
    deconvolve(d_periods.signal_spectrum(), 0);
    const double correction =
        join_halves(d_time.size() - d_prefix / 2) / static_cast<double>(d_half);

    // Count phase from the origin, and keep it where it was measured: between the halves.
    const std::size_t lead = d_prefix + d_prefix / 2;
    const double centre = static_cast<double>(2 * lead + d_half + d_repeated) / 2;
    const double phase = -result.phase_increment * static_cast<double>(lead) - correction * centre;
    result.origin = start - static_cast<std::int64_t>(lead);
    result.phase_increment += correction;
    scale(d_taps, sample(std::polar(1.0, phase)), d_taps);
}

/// The whole cycles of the frequency offset in a period shift the spectrum. At the right shift,
/// neighbouring bins agree, and `slope` is the phase from each to the next.
int synchroniser::whole_cycles(samples_in spectrum, sample& slope)
{
    const std::size_t bins = spectrum.size();
    std::rotate_copy(spectrum.begin(), spectrum.begin() + d_period, spectrum.end(), d_time.begin());
    volk_32fc_x2_multiply_conjugate_32fc(d_scratch.data(), &d_time[1], d_time.data(), bins - 1);

    // This reaches past ±6% of the symbol rate.
    const int most = static_cast<int>(d_period / 32);
    int best = 0;
    for (int cycles = -most; cycles <= most; ++cycles) {
        const sample sum =
            dot(d_training_slopes, samples_in(d_scratch).subspan(d_period - d_edge + 2 * cycles));
        if (std::norm(std::complex<double>(sum)) > std::norm(std::complex<double>(slope))) {
            best = cycles;
            // The halves are an odd number of half periods apart.
            slope = cycles % 2 == 0 ? sum : -sum;
        }
    }
    return best;
}

/// Leave the channel's response, cyclic over two periods, in d_time.
void synchroniser::deconvolve(samples_out spectrum, int cycles)
{
    const auto bins = static_cast<int>(spectrum.size());
    std::rotate(spectrum.begin(), spectrum.begin() + (2 * cycles + bins) % bins, spectrum.end());
    for (int k = 1; cycles % 2 != 0 && k < bins; k += 2) {
        spectrum[k] = -spectrum[k];
    }
    volk_32fc_x2_multiply_32fc(d_scratch.data(), spectrum.data(), d_inverse_training.data(), bins);
    d_inverse(d_scratch, d_time);
}

/// Average the responses that the two halves give, from tap `first`. Return the phase between them.
double synchroniser::join_halves(std::size_t first)
{
    const std::size_t last_bin = d_time.size() - 1;
    const auto tap = [&](std::size_t n) { return d_time[(first + n) & last_bin]; };
    std::complex<double> product;
    for (std::size_t n = d_period / 4; n < 3 * d_period / 4; ++n) {
        product += (tap(n) - tap(n + d_period)) * std::conj(tap(n) + tap(n + d_period));
    }
    const double phase = std::arg(product);
    const sample half_way(std::polar(1.0, phase / 2));
    for (std::size_t n = 0; n < d_period; ++n) {
        d_taps[n] = tap(n) * half_way.real() + tap(n + d_period) * sample(0, half_way.imag());
    }
    return phase;
}

} // namespace gr::precoding::kernels
