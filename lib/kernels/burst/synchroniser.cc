// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/synchroniser.h"

#include "kernels/burst/mixer.h"
#include "kernels/burst/pulse.h"

#include <volk/volk.h>

#include <algorithm>
#include <limits>
#include <numbers>

namespace gr::precoding::kernels {
namespace {

constexpr double full_turn = 2 * std::numbers::pi;
constexpr std::size_t periods = front_layout::periods_per_half;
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
      d_forward(2 * d_period, fft::direction::forward),
      d_inverse(2 * d_period, fft::direction::inverse),
      d_inverse_training(2 * d_period),
      d_training_steps(2 * d_edge),
      d_halves(2 * periods * d_period),
      d_time(2 * d_period),
      d_spectrum(2 * d_period),
      d_scratch(2 * d_period),
      d_power(d_period + 6)
{
    const std::vector<sample> training = layout.training();
    for (std::size_t k = 0; k < d_period; ++k) {
        d_time[2 * k] = training[layout.span() + k] + training[layout.half() + layout.span() + k];
    }
    d_forward(d_time, d_spectrum);
    const std::size_t bins = d_spectrum.size();
    for (std::size_t i = 0; i < 2 * d_edge; ++i) {
        const std::size_t k = (bins - d_edge + i) % bins;
        d_inverse_training[k] = 1.0F / (d_spectrum[k] * static_cast<float>(periods * bins));
        d_training_steps[i] = d_spectrum[k] * std::conj(d_spectrum[(k + 1) % bins]);
    }
}

bool synchroniser::estimate(const recent_samples& stream,
                            const candidate& found,
                            channel_estimate& result)
{
    const auto prefix = static_cast<std::int64_t>(d_prefix);
    const auto period = static_cast<std::int64_t>(d_period);
    const auto bins = 2 * period;

    // A first look, from the middle of the prefix, finds the frequency and where the paths lie.
    std::int64_t start = found.start + prefix / 2;
    read_halves(stream, start, 0, 0);
    result.dc = measure_dc(found.turn);
    read_halves(stream, start, result.dc, found.turn / static_cast<double>(period));
    transform({ 1, 1, 1, 1 });
    sample slope;
    const int turns = whole_turns(slope);
    if (!(std::abs(slope) > 0)) {
        return false;
    }
    deconvolve(turns);
    const std::int64_t mean_delay = std::lround(-std::arg(slope) / full_turn * bins);
    std::rotate(d_time.begin(), d_time.begin() + (mean_delay + period + bins) % bins, d_time.end());
    start += mean_delay - period + balanced_start(d_time, d_prefix);

    // A second, from where every path is past its prefix, measures them.
    result.step = (found.turn + full_turn * turns) / static_cast<double>(period);
    read_halves(stream, start, result.dc, result.step);
    const float noise = measure_noise();
    transform({ 1, 1, 1, 1 });
    deconvolve(0);
    const samples_out response = result.response;
    const double correction =
        join_halves(bins - prefix / 2, response) / static_cast<double>(d_half);
    denoise(response, noise * band / static_cast<float>(d_halves.size() / 2));

    const float energy = energy_of(response);
    if (!(energy > noise / 8) || !std::isnormal(energy)) {
        return false;
    }
    // Count phase from the origin, and keep it where it was measured: between the halves.
    const std::int64_t lead = prefix + prefix / 2;
    const double centre = static_cast<double>(lead + (d_half + periods * d_period) / 2);
    const double phase = -result.step * static_cast<double>(lead) - correction * centre;
    result.origin = start - lead;
    result.step += correction;
    result.level = std::sqrt(2 * energy);
    result.noise_variance = std::max(noise / energy, least_noise);
    scale(response, sample(std::polar(1.0 / result.level, phase)), response);
    return true;
}

void synchroniser::read_halves(const recent_samples& stream,
                               std::int64_t start,
                               sample dc,
                               double step)
{
    const std::size_t count = periods * d_period;
    for (std::size_t half = 0; half < 2; ++half) {
        const auto offset = static_cast<std::int64_t>(half * d_half);
        stream.read(start + offset,
                    std::numeric_limits<std::int64_t>::max(),
                    dc,
                    sample(std::polar(1.0, -step * static_cast<double>(offset))),
                    -step,
                    samples_out(d_halves).subspan(half * count, count));
    }
}

/// The mean of each period is the DC, plus a part of the signal that turns from one period to the
/// next. It turns oppositely in the two halves, so least squares can always tell them apart.
sample synchroniser::measure_dc(float turn) const
{
    sample seen;
    float weight = 0;
    for (std::size_t half = 0; half < 2; ++half) {
        const sample rotation = std::polar(1.0F, turn) * (half == 0 ? 1.0F : -1.0F);
        sample phasor = 1;
        sample overlap;
        sample signal;
        for (std::size_t p = 0; p < periods; ++p, phasor *= rotation) {
            const sample sum =
                sum_of(samples_in(d_halves).subspan((half * periods + p) * d_period, d_period));
            seen += sum;
            signal += sum * std::conj(phasor);
            overlap += phasor;
        }
        seen -= overlap * signal / float{ periods };
        weight += periods - std::norm(overlap) / periods;
    }
    return seen / (weight * static_cast<float>(d_period));
}

/// Sum each half's periods, and put the first half in the even bins and the second in the odd.
void synchroniser::transform(const contrast& weights)
{
    const std::size_t parts = 2 * d_period;
    const auto* first = reinterpret_cast<const float*>(d_halves.data());
    const float* second = first + periods * parts;
    auto* out = reinterpret_cast<float*>(d_time.data());
    const contrast w = weights;
#pragma GCC ivdep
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
    d_forward(d_time, d_spectrum);
}

/// The whole turns of the carrier in a period shift the spectrum. At the right shift, neighbouring
/// bins agree, and `slope` is the phase from each to the next.
int synchroniser::whole_turns(sample& slope)
{
    const std::size_t bins = d_spectrum.size();
    std::rotate_copy(
        d_spectrum.begin(), d_spectrum.begin() + d_period, d_spectrum.end(), d_time.begin());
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
void synchroniser::deconvolve(int turns)
{
    const auto bins = static_cast<int>(d_spectrum.size());
    std::rotate(
        d_spectrum.begin(), d_spectrum.begin() + (2 * turns + bins) % bins, d_spectrum.end());
    for (int k = 1; turns % 2 != 0 && k < bins; k += 2) {
        d_spectrum[k] = -d_spectrum[k];
    }
    volk_32fc_x2_multiply_32fc(
        d_scratch.data(), d_spectrum.data(), d_inverse_training.data(), bins);
    d_inverse(d_scratch, d_time);
}

/// The variance of one sample, were the noise everywhere as it is in the signal's band.
float synchroniser::measure_noise()
{
    constexpr std::array<contrast, 3> without_signal{
        { { 1, -1, -1, 1 }, { 1, -1, 1, -1 }, { 1, 1, -1, -1 } }
    };
    float energy = 0;
    for (const contrast& weights : without_signal) {
        transform(weights);
        const samples_in spectrum = d_spectrum;
        energy += energy_of(spectrum.first(d_edge)) + energy_of(spectrum.last(d_edge));
    }
    const std::size_t bins = without_signal.size() * 2 * d_edge;
    return energy / static_cast<float>(bins * 2 * periods * d_spectrum.size());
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
