// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/detector.h"
#include "kernels/fft.h"

namespace gr::precoding::kernels {

/// What a preamble tells. With the symbols x, the samples around it are
///
///     stream[origin + n] = dc + level exp(j step n) (sum over k of x[k] response[n - 2k] + noise)
struct channel_estimate {
    std::int64_t origin = 0;
    sample dc;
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

/// Estimates frequency, timing, DC, noise and the channel from a preamble.
class synchroniser
{
public:
    explicit synchroniser(const front_layout& layout);

    /// Return false if there is no preamble at the candidate after all.
    bool estimate(const recent_samples& stream, const candidate& found, channel_estimate& result);

private:
    /// Weights for the four periods of a half.
    using contrast = std::array<float, front_layout::periods_per_half>;

    void read_halves(const recent_samples& stream, std::int64_t start, sample dc, double step);
    sample measure_dc(float turn) const;
    void transform(const contrast& weights);
    int whole_turns(sample& slope);
    void deconvolve(int turns);
    float measure_noise();
    double join_halves(std::size_t first, samples_out response) const;
    void denoise(samples_out response, float tap_noise);

    std::size_t d_prefix; // this and the next two are in samples
    std::size_t d_period;
    std::size_t d_half;
    std::size_t d_edge; // the last bin that the pulse reaches
    fft d_forward;
    fft d_inverse;
    sample_buffer d_inverse_training;
    sample_buffer d_training_steps;
    sample_buffer d_halves;
    sample_buffer d_time;
    sample_buffer d_spectrum;
    sample_buffer d_scratch;
    std::vector<float> d_power;
};

} // namespace gr::precoding::kernels
