// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/rx/decoder.h"

#include <functional>

namespace gr::precoding::kernels {

/// Takes bursts from a demodulator, to decode them elsewhere while its search goes on.
class burst_dispatcher
{
public:
    virtual ~burst_dispatcher() = default;

    /// Take over `burst`, and leave a spare in its place. Or return false, but only once every
    /// earlier burst has been delivered. `is_behind` says that more samples are waiting.
    virtual bool take(std::unique_ptr<opened_burst>& burst, float staleness, bool is_behind) = 0;

    /// Return once every burst that was taken has been delivered.
    virtual void drain() = 0;
};

/// Finds and decodes the bursts in a stream. What it finds does not depend on how the stream is
/// cut.
///
/// The search goes on inside every burst. So a burst that was cut short, or whose header claims
/// too much, ends where the next one is found, and hides nothing.
class burst_demodulator
{
public:
    using listener = std::function<void(const decoded_burst&)>;

    /// `on_packets` hears of each burst just before `on_burst` does, while it has no report yet.
    explicit burst_demodulator(listener on_burst, listener on_packets = {});

    void set_staleness(float staleness) { d_staleness = staleness; }

    void push(samples_in samples);

    /// Decode whatever has begun, as if silence followed.
    void flush();

    /// With a dispatcher, push() may return before its bursts are delivered. flush() never does.
    void set_dispatcher(burst_dispatcher* dispatcher) { d_dispatcher = dispatcher; }

    /// The dispatcher calls one of these for each burst that it took, in order and one at a time:
    /// the first for a burst that it has decoded and delivers itself, and the second for one that
    /// needs_history(), which goes to the listeners.
    void remember_report(std::span<const std::uint8_t> report) { d_decoder.remember(report); }
    void decode_in_turn(opened_burst& burst, float staleness);

private:
    void advance(bool flushing);
    detector::scene scene() const;
    void remember(const candidate& found);
    void try_candidate();
    std::int64_t next_step_at() const;
    void take_next_step();
    void finish_burst();

    listener d_on_burst;
    listener d_on_packets;
    recent_samples d_stream;
    detector d_detector;
    burst_decoder d_decoder;
    burst_acquirer d_acquirer{ d_decoder.waveforms() };
    std::unique_ptr<opened_burst> d_current;
    std::unique_ptr<opened_burst> d_trial;
    bool d_is_open = false;
    std::vector<candidate> d_waiting; // for the end of their header, the soonest last
    std::int64_t d_last_front_end = INT64_MIN;
    float d_staleness = 0;
    burst_dispatcher* d_dispatcher = nullptr;
    std::size_t d_unread = 0; // of the samples that push() was given
};

} // namespace gr::precoding::kernels
