// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/sync/synchroniser.h"
#include "kernels/dsp/drift_filter.h"

namespace gr::precoding::kernels {

/// One received burst, as if the radios were perfect: its sample n is the sum over k of
/// x[k] response[n - 2k], plus noise. It stays so for as long as its reader keeps it told, through
/// correct(), of what the pilots show.
class burst_view
{
public:
    burst_view(const recent_samples& stream, const front_layout& layout);

    /// Start on the burst at a candidate. Return false if there is none.
    bool acquire(synchroniser& sync, const candidate& found);

    const channel_estimate& channel() const { return d_channel; }

    /// Write the burst's samples from `first` on. Clock drift is undone in whole samples only:
    /// return the fraction of a sample by which the signal still comes late.
    float read(std::int64_t first, samples_out out);

    /// Undo that fraction in the spectrum of what was read.
    static void advance(samples_out spectrum, float fraction);

    /// Pilots around sample `at` were read at `gain` times what they should be, with an error of
    /// this variance (I and Q together).
    void correct_gain(double at, sample gain, float variance);

    /// They came `delay` samples later than read() said, with an error of this variance.
    void correct_timing(double at, float delay, float variance);

    /// What read() now multiplies the burst by at a sample, beyond what the preamble told.
    sample correction(double at) const;

    /// Undo a gain that the transmitter gave to what is read from now on.
    void undo_gain(float gain) { d_scale = 1 / (d_channel.level * gain); }

    /// Read zeros from this position of the stream on.
    void cut_at(std::int64_t position) { d_limit = position; }

private:
    const recent_samples& d_stream;
    front_layout d_layout;
    channel_estimate d_channel;
    drift_filter d_phase;
    drift_filter d_log_gain;
    drift_filter d_delay;
    drift_filter d_tone_phase;
    float d_scale = 1;
    std::int64_t d_limit = 0;
};

} // namespace gr::precoding::kernels
