// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/sync/burst_view.h"

#include "kernels/dsp/mixer.h"

#include <algorithm>

namespace gr::precoding::kernels {
namespace {

// The difference between the two sample clocks that is expected, and the most that is followed.
constexpr double usual_drift = 40e-6;
constexpr double most_drift = 1e-3;

} // namespace

burst_view::burst_view(const received_burst& burst, std::size_t known_symbols)
    : d_burst(burst), d_known(2 * static_cast<double>(known_symbols))
{
    rewind();
    const double tone = std::max(std::norm(burst.sync.steady.tone / channel().level), 1e-9F);
    const double variance = channel().noise_variance / d_known / tone;
    d_tone_phase.reset(d_known / 2, variance, 48 * variance / (d_known * d_known));
}

void burst_view::rewind()
{
    const double centre = d_known / 2 + static_cast<double>(channel().guard_start(0));
    const double variance = channel().noise_variance / d_known;
    d_phase.reset(centre, variance, 24 * variance / (d_known * d_known));
    d_log_gain.reset(centre, variance, 0);
    d_delay.reset(centre, variance, usual_drift * usual_drift);
}

/// `tone_error` becomes what a steady carrier was seen at, over what was expected, if there is one.
float burst_view::fetch(std::int64_t first, samples_out out, sample& tone_error) const
{
    const synchronisation& sync = d_burst.sync;
    const double length = static_cast<double>(out.size());
    const double middle = static_cast<double>(first) + length / 2;
    const double most = 1 + most_drift * std::abs(middle);
    const double delay = std::clamp(d_delay.at(middle), -most, most);
    const std::int64_t start = first + std::lround(delay);
    const double phase =
        sync.phase_increment * static_cast<double>(start) - d_phase.rate() * length / 2;
    const sample gain = std::exp(-log_gain(middle)) / (channel().level * d_gain) *
                        phasor_of(-phase - d_phase.at(middle));

    steady_tones steady = sync.steady;
    if (steady.tone != sample{}) {
        steady.tone *= phasor_of(d_tone_phase.at(middle));
    }
    const sample seen = steady.read(d_burst.cleaned.samples(),
                                    sync.origin + start,
                                    gain,
                                    -sync.phase_increment - d_phase.rate(),
                                    out);
    tone_error = seen == sample{} ? seen : seen / steady.tone;
    return static_cast<float>(delay - std::round(delay));
}

float burst_view::peek(std::int64_t first, samples_out out) const
{
    sample unused;
    return fetch(first, out, unused);
}

float burst_view::read(std::int64_t first, samples_out out)
{
    sample tone_error;
    const float late = fetch(first, out, tone_error);
    if (tone_error != sample{}) {
        // The signal itself is the noise in this measurement.
        const double length = static_cast<double>(out.size());
        const double signal = std::norm(channel().level) / std::norm(d_burst.sync.steady.tone);
        d_tone_phase.correct(
            static_cast<double>(first) + length / 2, std::arg(tone_error), signal / length);
    }
    return late;
}

float burst_view::noise_rise(std::int64_t first, std::size_t count) const
{
    // What is blanked of the signal is missing from it, and that acts as noise.
    const std::int64_t begin = d_burst.sync.origin + first;
    return 1 + d_burst.cleaned.blanked_share({ begin, begin + static_cast<std::int64_t>(count) }) /
                   channel().noise_variance;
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

float burst_view::log_gain(double at) const
{
    return std::clamp(static_cast<float>(d_log_gain.at(at)), -3.0F, 3.0F);
}

sample burst_view::correction_since(const burst_view& before, double at) const
{
    return std::exp(before.log_gain(at) - log_gain(at)) *
           phasor_of(before.d_phase.at(at) - d_phase.at(at));
}

} // namespace gr::precoding::kernels
