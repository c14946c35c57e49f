// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/clean/burst_samples.h"
#include "kernels/burst/sync/synchroniser.h"
#include "kernels/dsp/drift_filter.h"
#include "kernels/estimate/channel_estimate.h"

namespace gr::precoding::kernels {

/// What the receiver's first stages have made of one burst.
struct received_burst {
    burst_samples cleaned;
    synchronisation sync;
    channel_estimate channel;
};

/// One received burst, as if the radios were perfect: its sample n is the sum over k of
/// x[k] response[n - 2k], plus noise. It stays so for as long as its reader keeps it told, through
/// correct_gain() and correct_timing(), of what the pilots show.
class burst_view
{
public:
    /// The estimates in `burst` came from its first `known_symbols`.
    burst_view(const received_burst& burst, std::size_t known_symbols);

    const channel_estimate& channel() const { return d_burst.channel; }

    /// Forget what the pilots have shown.
    void rewind();

    /// After rewind(), undo this much more frequency offset, in radians a sample. The phase at
    /// sample `at` stays as it was.
    void retune(double at, double phase_increment) { d_phase.set_line(at, phase_increment); }

    /// Write the burst's samples from `first` on. Clock drift is undone in whole samples only:
    /// return the fraction of a sample by which the signal still comes late.
    float read(std::int64_t first, samples_out out);

    /// The same, for a second look: it learns nothing from what it reads.
    float peek(std::int64_t first, samples_out out) const;

    /// The factor by which blanked pulses have raised the noise in these samples.
    float noise_rise(std::int64_t first, std::size_t count) const;

    /// Pilots around sample `at` were read at `gain` times what they should be, with an error of
    /// this variance (I and Q together).
    void correct_gain(double at, sample gain, float variance);

    /// They came `delay` samples later than read() said, with an error of this variance.
    void correct_timing(double at, float delay, float variance);

    /// What the pilots have added to read()'s gain at a sample, since this view was `before`.
    sample correction_since(const burst_view& before, double at) const;

    /// Tell the equaliser that it need not try to treat the channel as still.
    void expect_motion() { d_expects_motion = true; }
    bool expects_motion() const { return d_expects_motion; }

    /// Undo a gain that the transmitter gave to what is read from now on.
    void undo_gain(float gain) { d_gain = gain; }
    float gain() const { return d_gain; }

private:
    float fetch(std::int64_t first, samples_out out, sample& tone_error) const;
    float log_gain(double at) const;

    const received_burst& d_burst;
    double d_known; // samples
    drift_filter d_phase;
    drift_filter d_log_gain;
    drift_filter d_delay;
    drift_filter d_tone_phase;
    float d_gain = 1;
    bool d_expects_motion = false;
};

} // namespace gr::precoding::kernels
