// SPDX-License-Identifier: GPL-3.0-or-later
// The two directions of a full-duplex radio, in real time. Every method is thread-safe.
#pragma once

#include "air.h"

#include <mutex>
#include <optional>

namespace gr::precoding::simulated {

class transmit_stream
{
public:
    enum class fault { none, underflow, late };

    struct result {
        std::size_t count; ///< of the samples that were taken
        fault what = fault::none;
    };

    explicit transmit_stream(const arguments& given);

    void tune(const tuning& tuned);

    /// Queue samples, waiting up to `timeout` seconds for room. A burst starts after the latency,
    /// or else at `time` on the steady clock. If that has passed, the whole burst is dropped.
    result write(std::span<const sample> samples,
                 double timeout,
                 bool ends_burst = false,
                 std::optional<long double> time = {});

private:
    fault schedule(std::optional<long double> time);

    std::mutex d_mutex;
    arguments d_given;
    emitter d_emitter;
    tuning d_tuned;
    tick d_next = 0;
    bool d_in_burst = false;
    bool d_is_dropping = false;
};

class receive_stream
{
public:
    struct result {
        std::size_t count = 0; ///< 0 after a timeout or an overflow
        bool overflowed = false;
        long double time = 0; ///< of the first sample, on the steady clock
    };

    receive_stream(const arguments& given, const converter& adc);

    void tune(const tuning& tuned);

    /// Start now, or at a time on the steady clock.
    void start(long double time = 0);
    void stop();

    /// Wait up to `timeout` seconds for some samples.
    result read(std::span<sample> samples, double timeout);

private:
    void restart(long double time);

    std::mutex d_mutex;
    arguments d_given;
    listener d_listener;
    tuning d_tuned;
    std::optional<tick> d_next;
    tick d_overflow_due = 0;
};

} // namespace gr::precoding::simulated
