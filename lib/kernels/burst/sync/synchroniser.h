// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/sync/detector.h"
#include "kernels/burst/sync/preamble_periods.h"
#include "kernels/estimate/response.h"

namespace gr::precoding::kernels {

/// Where a burst is, in time and in frequency. With its symbols x and the channel's response h,
///
///     stream[origin + n] = steady + exp(j phase_increment n) (sum over k of x[k] h[n - 2k] +
///     noise)
struct synchronisation {
    std::int64_t origin = 0;
    double phase_increment = 0; ///< the frequency offset, in radians a sample
    steady_tones steady;
};

/// The preamble, correlated with what was sent. It is valid until the synchroniser is used again.
struct sounding {
    samples_in taps;          ///< h with noise on it, over twice the front's span
    std::size_t symbols = 0;  ///< that each tap is the mean of
    float noise_variance = 0; ///< of one sample
};

/// Finds the frequency offset, the timing, the DC offset and a steady carrier from a preamble.
class synchroniser
{
public:
    explicit synchroniser(const front_layout& layout);

    /// Return nothing if there is no preamble at the candidate after all.
    std::optional<sounding>
    synchronise(const recent_samples& stream, const candidate& found, synchronisation& result);

private:
    bool locate(const recent_samples& stream,
                double period_phase,
                std::int64_t& start,
                synchronisation& result);
    void refine(std::int64_t start, synchronisation& result);
    int whole_cycles(samples_in spectrum, sample& slope);
    void deconvolve(samples_out spectrum, int cycles);
    double join_halves(std::size_t first);

    std::size_t d_prefix; // this and the next three are in samples
    std::size_t d_period;
    std::size_t d_half;
    std::size_t d_repeated; // a half without its prefix
    std::size_t d_edge;     // the last bin that the pulse reaches
    preamble_periods d_periods;
    fft d_inverse;
    sample_buffer d_inverse_training;
    sample_buffer d_training_slopes;
    sample_buffer d_time;
    sample_buffer d_scratch;
    sample_buffer d_taps;
    energy_curve d_energy; // of d_time
};

} // namespace gr::precoding::kernels
