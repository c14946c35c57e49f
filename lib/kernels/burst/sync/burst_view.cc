// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/sync/burst_view.h"

#include "kernels/dsp/mixer.h"

#include <algorithm>
#include <numbers>

namespace gr::precoding::kernels {
namespace {

// The difference between the two sample clocks that is expected, and the most that is followed.
constexpr double usual_drift = 40e-6;
constexpr double most_drift = 1e-3;

} // namespace

burst_view::burst_view(const recent_samples& stream, const front_layout& layout)
    : d_stream(stream), d_layout(layout)
{
    d_channel.response.resize(2 * layout.period());
}

bool burst_view::acquire(synchroniser& sync, const candidate& found)
{
    if (!sync.estimate(d_stream, found, d_channel)) {
        return false;
    }
    const auto half = static_cast<double>(2 * d_layout.half());
    const double centre = half + static_cast<double>(2 * d_layout.span());
    const double variance = d_channel.noise_variance / (2 * half);
    d_phase.reset(centre, variance, 6 * variance / (half * half));
    d_log_gain.reset(centre, variance, 0);
    d_delay.reset(centre, variance, usual_drift * usual_drift);
    const double tone = std::max(std::norm(d_channel.steady.tone / d_channel.level), 1e-9F);
    d_tone_phase.reset(centre, variance / tone, 12 * variance / tone / (half * half));
    undo_gain(1);
    return true;
}

float burst_view::read(std::int64_t first, samples_out out)
{
    const double length = static_cast<double>(out.size());
    const double middle = static_cast<double>(first) + length / 2;
    const double most = 1 + most_drift * std::abs(middle);
    const double delay = std::clamp(d_delay.at(middle), -most, most);
    const std::int64_t start = first + std::lround(delay);
    const double phase = d_channel.step * static_cast<double>(start) - d_phase.rate() * length / 2;
    const sample gain = sample(std::polar<double>(d_scale, -phase)) * correction(middle);

    interference steady = d_channel.steady;
    steady.tone *= sample(std::polar(1.0, d_tone_phase.at(middle)));
    const sample seen = steady.read(
        d_stream, d_channel.origin + start, d_limit, gain, -d_channel.step - d_phase.rate(), out);
    if (seen != sample{}) {
        // The signal itself is the noise in this measurement.
        const double signal = std::norm(d_channel.level) / std::norm(steady.tone);
        d_tone_phase.correct(middle, std::arg(seen / steady.tone), signal / length);
    }
    return static_cast<float>(delay - std::round(delay));
}

void burst_view::advance(samples_out spectrum, float fraction)
{
    const double step = 2 * std::numbers::pi * fraction / static_cast<double>(spectrum.size());
    const samples_out positive = spectrum.first(spectrum.size() / 2);
    const samples_out negative = spectrum.last(spectrum.size() / 2);
    mix(positive, 0, 1, step, positive);
    mix(negative, 0, std::polar(1.0F, -std::numbers::pi_v<float> * fraction), step, negative);
}

void burst_view::correct_gain(double at, sample gain, float variance)
{
    // Pilots that are all but gone were hit by something that says nothing about the rest.
    if (std::norm(gain) > 0.05F && std::norm(gain) < 20) {
        d_phase.correct(at, std::arg(gain), variance / 2);
        d_log_gain.correct(at, std::abs(gain) - 1, variance / 2);
    }
}

void burst_view::correct_timing(double at, float delay, float variance)
{
    if (std::abs(delay) < 1) {
        d_delay.correct(at, delay, variance);
    }
}

sample burst_view::correction(double at) const
{
    return sample(std::polar(std::exp(-std::clamp(d_log_gain.at(at), -3.0, 3.0)), -d_phase.at(at)));
}

} // namespace gr::precoding::kernels
