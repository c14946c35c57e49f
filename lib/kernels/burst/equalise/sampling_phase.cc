// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/equalise/sampling_phase.h"

#include "kernels/dsp/pulse.h"
#include "kernels/dsp/spectra.h"

#include <algorithm>
#include <limits>

namespace gr::precoding::kernels {
namespace {

// The last taps are left out of a report while they add only this share to the error.
constexpr float slack = 0.01F;

constexpr float tiny = 1e-12F;

/// Multiply a spectrum at two samples a symbol by the pulse's, and by a gain.
void apply_pulse(samples_out spectrum, sample gain)
{
    const std::size_t bins = spectrum.size();
    for (std::size_t k = 0; k < bins; ++k) {
        const auto from_centre = static_cast<float>(std::min(k, bins - k));
        spectrum[k] *= gain * pulse_spectrum(2 * from_centre / static_cast<float>(bins));
    }
}

} // namespace

sampling_phase::sampling_phase(std::size_t taps)
    : d_forward(taps, fft::direction::forward),
      d_inverse(phases * taps / 2, fft::direction::inverse),
      d_time(d_forward.size()),
      d_spectrum(d_forward.size()),
      d_scratch(d_forward.size()),
      d_padded(d_inverse.size()),
      d_fine(d_inverse.size())
{
}

void sampling_phase::interpolate(samples_in spectrum)
{
    const std::size_t half = spectrum.size() / 2;
    std::ranges::copy(spectrum.first(half), d_padded.begin());
    std::ranges::copy_backward(spectrum.last(half), d_padded.end());
    d_inverse(d_padded, d_fine);
}

void sampling_phase::filter(const channel_estimate& channel)
{
    d_forward(channel.response, d_spectrum);
    apply_pulse(d_spectrum, 2 / static_cast<float>(d_spectrum.size()));
    interpolate(d_spectrum);
    d_energy = {};
    for (std::size_t i = 0; i < d_fine.size(); i += phases) {
        for (std::size_t phase = 0; phase < phases; ++phase) {
            d_energy[phase] += std::norm(d_fine[i + phase]);
        }
    }
}

float sampling_phase::choose(const channel_estimate& channel, std::size_t guard, tap_list& taps)
{
    filter(channel);
    const auto tap = [&](std::size_t instant, std::size_t delay) {
        return d_fine[(instant + delay * phases) & (d_fine.size() - 1)];
    };
    std::size_t best = 0;
    float least = std::numeric_limits<float>::max();
    for (std::size_t phase = 0; phase < phases; ++phase) {
        double reached = 0;
        for (std::size_t delay = 0; delay <= guard; ++delay) {
            reached += std::norm(tap(phase, delay));
        }
        for (std::size_t instant = phase; instant < d_fine.size(); instant += phases) {
            const float power = std::norm(tap(instant, 0));
            const float missed = std::max(d_energy[phase] - static_cast<float>(reached), 0.0F);
            if (const float error = (channel.noise_variance + missed) / (power + tiny);
                error < least) {
                least = error;
                best = instant;
            }
            reached += std::norm(tap(instant, guard + 1)) - power;
        }
    }
    const sample first = tap(best, 0);
    const sample inverse = std::conj(first) / (std::norm(first) + tiny);
    taps.values[0] = 1;
    for (std::size_t delay = 1; delay <= guard; ++delay) {
        taps.values[delay] = tap(best, delay) * inverse;
    }
    float dropped = 0;
    for (taps.count = guard + 1; taps.count > 1; --taps.count) {
        dropped += std::norm(taps.values[taps.count - 1]);
        if (dropped > slack * least) {
            break;
        }
    }
    return least;
}

void sampling_phase::describe(const channel_estimate& channel,
                              std::size_t most_taps,
                              tap_list& taps)
{
    filter(channel);
    const auto phase =
        static_cast<std::size_t>(std::ranges::max_element(d_energy) - d_energy.begin());
    const samples_out all = samples_out(d_time).first(d_fine.size() / phases);
    for (std::size_t k = 0; k < all.size(); ++k) {
        all[k] = d_fine[phase + k * phases];
    }
    const std::size_t length = std::min(most_taps, all.size());
    samples_in best = all.first(length);
    float gained = 0;
    for (std::size_t first = 1; first + length <= all.size(); ++first) {
        gained += std::norm(all[first + length - 1]) - std::norm(all[first - 1]);
        if (gained > 0) {
            best = all.subspan(first, length);
            gained = 0;
        }
    }
    const float faint = slack * std::min(channel.noise_variance, 1.0F);
    while (best.size() > 1 && std::norm(best.back()) < faint) {
        best = best.first(best.size() - 1);
    }
    while (best.size() > 1 && std::norm(best.front()) < faint) {
        best = best.subspan(1);
    }
    taps.assign(best);
}

sampling_phase::alignment sampling_phase::align(const channel_estimate& channel, samples_in taps)
{
    filter(channel);
    std::ranges::fill(d_time, sample{});
    float wanted = 0;
    for (std::size_t delay = 0; delay < taps.size(); ++delay) {
        d_time[2 * delay] = taps[delay];
        wanted += std::norm(taps[delay]);
    }
    d_forward(d_time, d_scratch);
    for (std::size_t k = 0; k < d_scratch.size(); ++k) {
        d_scratch[k] = d_spectrum[k] * std::conj(d_scratch[k]);
    }
    interpolate(d_scratch);

    // By least squares, an instant explains this much of the taps' energy.
    const std::size_t last = d_fine.size() - 1;
    const auto gain_at = [&](std::size_t instant) {
        return std::conj(d_fine[instant & last]) / (d_energy[instant % phases] + tiny);
    };
    const auto explained_at = [&](std::size_t instant) {
        return std::norm(d_fine[instant & last]) / (d_energy[instant % phases] + tiny);
    };
    std::size_t best = 0;
    float most = 0;
    for (std::size_t instant = 0; instant <= last; ++instant) {
        if (const float explained = explained_at(instant); explained > most) {
            most = explained;
            best = instant;
        }
    }

    // The top of the parabola through the best instant and its neighbours.
    const float before = explained_at(best + last);
    const float after = explained_at(best + 1);
    const float shift = (after - before) / (2 * ((most - before) + (most - after)) + tiny);
    return { 2 * (static_cast<float>(best) + shift) / phases,
             gain_at(best) + (gain_at(best + 1) - gain_at(best + last)) * (shift / 2),
             std::max(wanted - most - (after - before) * shift / 4, 0.0F) };
}

float sampling_phase::fit(const channel_estimate& channel,
                          samples_in taps,
                          std::int64_t window_start,
                          samples_out weights)
{
    const alignment found = align(channel, taps);
    std::ranges::fill(weights, found.gain);
    apply_pulse(weights, 1);
    advance_by(weights, found.delay - static_cast<float>(window_start));
    return found.mismatch + channel.noise_variance * std::norm(found.gain);
}

} // namespace gr::precoding::kernels
