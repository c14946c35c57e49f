// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/sync/detector.h"
#include "kernels/burst/sync/preamble_periods.h"

namespace gr::precoding::kernels {

/// What a preamble tells. With the symbols x, the samples around it are
///
///     stream[origin + n] = steady + level exp(j step n) (sum over k of x[k] response[n - 2k] +
///     noise)
struct channel_estimate {
    std::int64_t origin = 0;
    interference steady;
    double step = 0;
    float level = 1;

    /// Pulse and channel together, at two samples a symbol, over twice the layout's span. Its
    /// energy is 1/2, which gives its folded spectrum a mean gain of 1.
    sample_buffer response;

    /// Noise over signal in each bin of that spectrum: 1 / (Es/N0).
    float noise_variance = 1;

    /// Where a guard of this many symbols should start in `response`, to leave the least out.
    std::int64_t guard_start(std::size_t guard) const;
};

/// Estimates frequency, timing, interference, noise and the channel from a preamble.
class synchroniser
{
public:
    explicit synchroniser(const front_layout& layout);

    /// Return false if there is no preamble at the candidate after all.
    bool estimate(const recent_samples& stream, const candidate& found, channel_estimate& result);

private:
    bool locate(const recent_samples& stream,
                double turn,
                std::int64_t& start,
                channel_estimate& result);
    bool measure(std::int64_t start, float noise, channel_estimate& result);
    int whole_turns(samples_in spectrum, sample& slope);
    void deconvolve(samples_out spectrum, int turns);
    double join_halves(std::size_t first, samples_out response) const;
    void denoise(samples_out response, float tap_noise);

    std::size_t d_prefix; // this and the next two are in samples
    std::size_t d_period;
    std::size_t d_half;
    std::size_t d_edge; // the last bin that the pulse reaches
    preamble_periods d_periods;
    fft d_inverse;
    sample_buffer d_inverse_training;
    sample_buffer d_training_steps;
    sample_buffer d_time;
    sample_buffer d_scratch;
    std::vector<float> d_power;
};

} // namespace gr::precoding::kernels
