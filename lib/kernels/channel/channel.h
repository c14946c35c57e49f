// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/channel/amplifier.h"
#include "kernels/channel/front_end.h"
#include "kernels/channel/multipath.h"
#include "kernels/channel/sample_clock.h"

namespace gr::precoding::kernels {

/// Everything between a transmitter's samples and a receiver's. The output is the same, bit for
/// bit, however the input is cut.
class channel
{
public:
    struct progress {
        std::size_t consumed = 0;
        std::size_t produced = 0;
    };

    channel(channel_taps taps, const channel_settings& settings);

    const channel_settings& settings() const { return d_settings; }

    /// These act from the next sample. One that throws has changed nothing.
    void configure(const channel_settings& settings);
    void set_taps(channel_taps taps);
    void start_burst();
    /// Use this channel now, for as many bursts as any other.
    void select(std::uint64_t channel_index);
    /// Set the clock of the fading, in symbols.
    void set_time(double time);
    /// The same, but never backwards.
    void wait_until(double time);

    /// Go on until `in` is used up or `out` is full.
    progress process(samples_in in, samples_out out);

    /// Write what is still on its way at the end of a stream, and return how many samples that
    /// was. Call again until it is none.
    std::size_t flush(samples_out out);

    std::vector<sample> taps() const { return d_multipath.taps(); }
    std::size_t latency() const { return d_multipath.latency() + d_clock.latency(); }

private:
    void jump_to(double time);
    void apply_settings();
    void start_segment();
    progress advance(samples_in in, samples_out out);
    std::size_t drop_some(samples_in in, samples_out out);
    void plan_drop();

    channel_settings d_settings;
    amplifier d_amplifier;
    multipath d_multipath;
    sample_clock d_clock;
    front_end d_front_end;
    std::vector<sample> d_scratch = std::vector<sample>(max_piece);

    // The stream is cut into segments, in each of which the delay stands still and the taps move in
    // a straight line.
    std::size_t d_segment_length = 0;
    std::size_t d_position = 0; ///< in the segment
    double d_cycles_per_sample = 0;
    double d_drift_per_sample = 0;
    double d_cycles = 0; ///< of the largest Doppler shift, at the start of the segment
    double d_drift = 0;  ///< the delay that the clock has gained by then, in samples
    double d_delay = 0;

    // The fading's cycles are counted from the last change of Doppler, so that it makes no jump.
    double d_time = 0; ///< in symbols, at the start of the segment
    struct {
        double time = 0;
        double cycles = 0;
    } d_doppler_set_at;

    std::uint64_t d_bursts = 0;
    int d_bursts_on_channel = 0;
    std::size_t d_unflushed = 0;

    std::uint64_t d_drops = 0;
    std::uint64_t d_to_keep = 0;
    std::uint64_t d_to_drop = 0;
};

} // namespace gr::precoding::kernels
