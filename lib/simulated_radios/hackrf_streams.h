// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "air.h"

#include <array>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <mutex>

namespace gr::precoding::simulated {

/// The buffers of a HackRF behind SoapyHackRF and libhackrf, and its switching, in real time.
///
/// A write turns it to transmit. A read turns it back as soon as no full buffer is queued, which
/// discards the transfers that are on their way over USB. Directions are SoapySDR's, and so are
/// the results of read() and write(). Every method is thread-safe.
class hackrf_streams
{
public:
    static constexpr tick buffer_samples = listener::most_samples;

    explicit hackrf_streams(const arguments& given);

    /// The gain is without the amplifier's.
    void tune(int direction, const tuning& tuned);
    void set_amplifier(int direction, bool on);

    void activate(int direction);
    void deactivate(int direction);

    int write(std::span<const sample> samples, std::chrono::microseconds timeout);
    int read(std::span<sample> samples, std::chrono::microseconds timeout);

private:
    using clock = std::chrono::steady_clock;
    using lock = std::unique_lock<std::mutex>;
    static constexpr int off = -1;

    void switch_to(int direction);
    tuning amplified(int direction) const;
    void schedule_full_buffers();
    tick queued() const;
    bool wait(lock& held, tick until, clock::time_point deadline);
    int fetch(lock& held, clock::time_point deadline);

    mutable std::mutex d_mutex;
    std::condition_variable d_switched;
    emitter d_emitter;
    listener d_listener;
    std::array<tuning, 2> d_tuned;
    int d_direction = off;

    std::array<bool, 2> d_wants_amplifier{};
    bool d_amplifier_as_last_set = false; ///< what the driver believes
    bool d_amplifier_is_on = false;

    /// Transmitting: when the last buffer leaves the queue. Receiving: when the next one begins.
    tick d_time = 0;
    std::vector<sample> d_filling;
    std::deque<std::vector<sample>> d_full;
    std::vector<sample> d_received;
    std::size_t d_unread = 0;
};

} // namespace gr::precoding::simulated
