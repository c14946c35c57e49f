// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/sync/synchroniser.h"

#include "kernels/dsp/mixer.h"
#include "kernels/dsp/pulse.h"

#include <volk/volk.h>

#include <algorithm>
#include <numbers>

namespace gr::precoding::kernels {
namespace {

constexpr double full_turn = 2 * std::numbers::pi;
constexpr float band = (1 + roll_off) / 2;

// Past 45 dB, the receiver's own errors are more than the noise.
constexpr float least_noise = 3e-5F;

/// Where a window of `length` should start in `taps`. A tap outside does harm in proportion to its
/// distance, so the best window leaves as much energy before it as after it.
std::int64_t balanced_start(samples_in taps, std::size_t length)
{
    float before = 0;
    float after = energy_of(taps.subspan(length));
    std::size_t start = 0;
    for (; start + length < taps.size() && before < after; ++start) {
        before += std::norm(taps[start]);
        after -= std::norm(taps[start + length]);
    }
    return static_cast<std::int64_t>(start);
}

} // namespace

std::int64_t channel_estimate::guard_start(std::size_t guard) const
{
    // Denoising leaves exact zeros, which would tie. The preamble's own guard was placed before it.
    const std::size_t own = response.size() / 2;
    return 2 * guard == own ? static_cast<std::int64_t>(own / 2)
                            : balanced_start(response, 2 * guard);
}

synchroniser::synchroniser(const front_layout& layout)
    : d_prefix(2 * layout.span()),
      d_period(2 * layout.period()),
      d_half(2 * layout.half()),
      d_edge(static_cast<std::size_t>(band * static_cast<float>(d_period))),
      d_periods(layout),
      d_inverse(2 * d_period, fft::direction::inverse),
      d_inverse_training(2 * d_period),
      d_training_steps(2 * d_edge),
      d_time(2 * d_period),
      d_scratch(2 * d_period),
      d_power(d_period + 6)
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
            1.0F / (spectrum[k] * static_cast<float>(front_layout::periods_per_half * bins));
        d_training_steps[i] = spectrum[k] * std::conj(spectrum[(k + 1) % bins]);
    }
}

bool synchroniser::estimate(const recent_samples& stream,
                            const candidate& found,
                            channel_estimate& result)
{
    // A tone and the signal each bias the estimate of the other, so they take turns.
    constexpr int most_rounds = 3;
    result.steady = {};
    std::int64_t start = found.start + static_cast<std::int64_t>(d_prefix / 2);
    double turn = found.turn;
    for (int round = 1; locate(stream, turn, start, result); ++round) {
        d_periods.read(stream, start, result.steady, result.step);
        const preamble_periods::noise noise = d_periods.measure_noise(d_edge);
        if (round == 1) {
            result.steady.tone_step = result.step + noise.tone_step;
        }
        const bool is_found = measure(start, noise.variance, result);
        if (!is_found || round == most_rounds || (round == 1 && !noise.has_tone)) {
            return is_found;
        }
        turn = std::remainder(result.step * static_cast<double>(d_period), full_turn);
        d_periods.fit_tone(stream, start, turn, result.steady);
    }
    return false;
}

/// Find the frequency, and move `start` to where every path is past its prefix.
bool synchroniser::locate(const recent_samples& stream,
                          double turn,
                          std::int64_t& start,
                          channel_estimate& result)
{
    const auto period = static_cast<std::int64_t>(d_period);
    const auto bins = 2 * period;
    d_periods.fit_dc(stream, start, turn, result.steady);
    d_periods.read(stream, start, result.steady, turn / static_cast<double>(period));
    const samples_out spectrum = d_periods.signal_spectrum();
    sample slope;
    const int turns = whole_turns(spectrum, slope);
    result.step = (turn + full_turn * turns) / static_cast<double>(period);

    deconvolve(spectrum, turns);
    const std::int64_t mean_delay = std::lround(-std::arg(slope) / full_turn * bins);
    std::rotate(d_time.begin(), d_time.begin() + (mean_delay + period + bins) % bins, d_time.end());
    const std::int64_t first = balanced_start(d_time, d_prefix);
    start += mean_delay - period + first;
    // Any other signal spreads evenly over the taps, which leaves a quarter in the guard.
    return energy_of(samples_in(d_time).subspan(first, d_prefix)) > 0.45F * energy_of(d_time);
}

bool synchroniser::measure(std::int64_t start, float noise, channel_estimate& result)
{
    const auto prefix = static_cast<std::int64_t>(d_prefix);
    deconvolve(d_periods.signal_spectrum(), 0);
    const samples_out response = result.response;
    const double correction =
        join_halves(d_time.size() - d_prefix / 2, response) / static_cast<double>(d_half);
    denoise(response, noise * band / static_cast<float>(front_layout::periods_per_half * d_period));

    const float energy = energy_of(response);
    if (!(energy > noise / 8) || !std::isnormal(energy)) {
        return false;
    }
    // Count phase from the origin, and keep it where it was measured: between the halves.
    const std::int64_t lead = prefix + prefix / 2;
    const double centre =
        static_cast<double>(2 * lead + d_half + front_layout::periods_per_half * d_period) / 2;
    const double phase = -result.step * static_cast<double>(lead) - correction * centre;
    result.origin = start - lead;
    result.step += correction;
    result.level = std::sqrt(2 * energy);
    result.noise_variance = std::max(noise / energy, least_noise);
    scale(response, sample(std::polar(1.0 / result.level, phase)), response);
    return true;
}

/// The whole turns of the carrier in a period shift the spectrum. At the right shift, neighbouring
/// bins agree, and `slope` is the phase from each to the next.
int synchroniser::whole_turns(samples_in spectrum, sample& slope)
{
    const std::size_t bins = spectrum.size();
    std::rotate_copy(spectrum.begin(), spectrum.begin() + d_period, spectrum.end(), d_time.begin());
    volk_32fc_x2_multiply_conjugate_32fc(d_scratch.data(), &d_time[1], d_time.data(), bins - 1);

    // This reaches past ±6% of the symbol rate.
    const int most = static_cast<int>(d_period / 32);
    int best = 0;
    for (int turns = -most; turns <= most; ++turns) {
        sample sum;
        volk_32fc_x2_dot_prod_32fc(&sum,
                                   &d_scratch[d_period - d_edge] + 2 * turns,
                                   d_training_steps.data(),
                                   d_training_steps.size());
        if (std::norm(std::complex<double>(sum)) > std::norm(std::complex<double>(slope))) {
            best = turns;
            // The halves are four and a half periods apart.
            slope = turns % 2 == 0 ? sum : -sum;
        }
    }
    return best;
}

/// Leave the channel's response, cyclic over two periods, in d_time.
void synchroniser::deconvolve(samples_out spectrum, int turns)
{
    const auto bins = static_cast<int>(spectrum.size());
    std::rotate(spectrum.begin(), spectrum.begin() + (2 * turns + bins) % bins, spectrum.end());
    for (int k = 1; turns % 2 != 0 && k < bins; k += 2) {
        spectrum[k] = -spectrum[k];
    }
    volk_32fc_x2_multiply_32fc(d_scratch.data(), spectrum.data(), d_inverse_training.data(), bins);
    d_inverse(d_scratch, d_time);
}

/// Average the responses that the two halves give, from tap `first`. Return the phase between them.
double synchroniser::join_halves(std::size_t first, samples_out response) const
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
        response[n] = tap(n) * half_way.real() + tap(n + d_period) * sample(0, half_way.imag());
    }
    return phase;
}

/// Shrink each tap by how little it and its neighbours stand out from the noise.
void synchroniser::denoise(samples_out response, float tap_noise)
{
    const std::size_t width = d_power.size() - response.size() + 1;
    const float floor = 1.6F * tap_noise * static_cast<float>(width);
    std::transform(response.begin(), response.end(), d_power.begin() + width / 2, [](sample tap) {
        return std::norm(tap);
    });
    for (std::size_t n = 0; n < response.size(); ++n) {
        float near = 0;
        for (std::size_t i = 0; i < width; ++i) {
            near += d_power[n + i];
        }
        response[n] *= near > floor ? 1 - floor / near : 0;
    }
}

} // namespace gr::precoding::kernels
