// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/estimate/channel_estimate.h"
#include "kernels/estimate/report.h"

namespace gr::precoding::kernels {

/// Chooses when to sample, for a receiver that has only the pulse's matched filter and a gain.
/// Each choice gives another symbol-spaced channel. No state links one burst to the next: the taps
/// that were reported are themselves the mark by which the instant is found again.
class sampling_phase
{
public:
    /// For responses of this many samples.
    explicit sampling_phase(std::size_t taps);

    static constexpr std::size_t fewest_taps = 128;

    /// Find the instant at which the first path stands out best from the noise and from all that
    /// a precoder of `guard` taps cannot cancel. Write the monic taps from there on, and return the
    /// error that is left, over the first path's power.
    float choose(const channel_estimate& channel, std::size_t guard, tap_list& taps);

    /// For a precoder that cancels precursors too: write the strongest run of at most `most_taps`,
    /// at the phase that gathers the most energy.
    void describe(const channel_estimate& channel, std::size_t most_taps, tap_list& taps);

    /// Sampled from `delay` samples into its response and multiplied by `gain`, a channel is the
    /// reported taps, but for something else of energy `mismatch`.
    struct alignment {
        float delay = 0;
        sample gain;
        float mismatch = 0;
    };

    /// Find the instant and the gain at which the channel looks most like `taps`.
    alignment align(const channel_estimate& channel, samples_in taps);

    /// Write that receiver as weights for a block that starts at sample `window_start` of the
    /// response, and return the error that it leaves.
    float fit(const channel_estimate& channel,
              samples_in taps,
              std::int64_t window_start,
              samples_out weights);

private:
    /// The grid alone would leave interference 37 dB down. align() interpolates on it.
    static constexpr std::size_t phases = 32;

    void filter(const channel_estimate& channel);
    void interpolate(samples_in spectrum);

    fft d_forward;
    fft d_inverse;
    sample_buffer d_time;
    sample_buffer d_spectrum; // of the response after the matched filter
    sample_buffer d_scratch;
    sample_buffer d_padded;
    sample_buffer d_fine;                 // `phases` samples a symbol
    std::array<float, phases> d_energy{}; // of the taps at each phase
};

} // namespace gr::precoding::kernels
