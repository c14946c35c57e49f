// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/burst_view.h"
#include "kernels/fde.h"
#include "kernels/report.h"

namespace gr::precoding::kernels {

/// The front end of a receiver that has no equaliser: the pulse's matched filter, and one sample a
/// symbol. The channel that it sees depends on the sampling phase, so it reports the channel at one
/// phase, and in each later burst finds that phase again.
class symbol_sampler
{
public:
    explicit symbol_sampler(const front_layout& layout);

    /// Write at most `most_taps` of the channel, at the phase that gathers the most energy.
    void describe(const channel_estimate& channel, std::size_t most_taps, tap_list& taps);

    /// Sampled from `delay` samples into its response, a channel is `gain` times the reported taps,
    /// plus something else of energy `mismatch`.
    struct alignment {
        double delay = 0;
        sample gain;
        float mismatch = 0;
    };

    /// Find where the channel is most like the `taps` that describe() once wrote.
    alignment align(const channel_estimate& channel, samples_in taps);

    /// The most symbols that one read() gives.
    static constexpr std::size_t chunk = 224;

    /// Sample the burst every two samples from `position`. `slopes`, unless it is empty, gets the
    /// change per sample at the same instants, for tracking the timing.
    void read(burst_view& burst, double position, samples_out symbols, samples_out slopes);

private:
    void match(const channel_estimate& channel);
    void move_by(float samples);

    fft d_forward;
    fft d_inverse;
    sample_buffer d_matched; // the spectrum of the response after the matched filter
    sample_buffer d_product;
    sample_buffer d_time;
    std::vector<float> d_pulse;
    fde d_filter;
    sample_buffer d_samples;
};

} // namespace gr::precoding::kernels
