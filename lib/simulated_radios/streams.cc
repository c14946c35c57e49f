// SPDX-License-Identifier: GPL-3.0-or-later
#include "streams.h"

#include <algorithm>
#include <cmath>
#include <thread>

namespace gr::precoding::simulated {
namespace {

// What an overflow that was asked for loses, in seconds.
constexpr double injected_gap = 0.002;

/// The samples that the driver's buffers hold.
tick buffered(const arguments& given, const tuning& tuned)
{
    return std::min(tuned.ticks(given.buffer), broadcast::capacity / 4);
}

/// Sleep, without the lock, until `time` or for `timeout` seconds. Return whether it has come.
bool sleep_until(std::unique_lock<std::mutex>& held, tuning tuned, tick time, double timeout)
{
    const double left = static_cast<double>(time - tuned.now()) / tuned.true_rate();
    if (left > 0) {
        held.unlock();
        std::this_thread::sleep_for(std::chrono::duration<double>(std::min(left, timeout)));
        held.lock();
    }
    return left <= timeout;
}

} // namespace

transmit_stream::transmit_stream(const arguments& given) : d_given(given), d_emitter(given) {}

void transmit_stream::tune(const tuning& tuned)
{
    const std::scoped_lock held(d_mutex);
    // Times are counted in samples, so a new rate restarts the stream.
    if (tuned.sample_rate != d_tuned.sample_rate) {
        d_next = 0;
        d_in_burst = false;
    }
    d_tuned = tuned;
    d_emitter.update_gain(d_tuned);
}

/// Set the time of the next sample.
transmit_stream::fault transmit_stream::schedule(std::optional<long double> time)
{
    const tick now = d_tuned.now();
    if (time && !d_in_burst) {
        const tick asked = std::llround(*time * d_tuned.true_rate());
        d_is_dropping = asked < std::max(now, d_next);
        d_next = std::max(d_next, asked);
        return d_is_dropping ? fault::late : fault::none;
    }
    if (d_next >= now) {
        return fault::none;
    }
    d_next = now + d_tuned.ticks(d_given.latency);
    return d_in_burst && !d_is_dropping ? fault::underflow : fault::none;
}

transmit_stream::result transmit_stream::write(std::span<const sample> samples,
                                               double timeout,
                                               bool ends_burst,
                                               std::optional<long double> time)
{
    std::unique_lock held(d_mutex);
    const tick earliest = d_tuned.ticks(d_given.latency) + buffered(d_given, d_tuned);
    if (!sleep_until(held, d_tuned, d_next - earliest, timeout)) {
        return { 0 };
    }
    fault what = fault::none;
    if (!samples.empty()) {
        // A burst that follows another closely has its full latency too.
        if (!d_in_burst && !time) {
            d_next = std::max(d_next, d_tuned.now() + d_tuned.ticks(d_given.latency));
        }
        what = schedule(time);
        d_in_burst = true;
    }
    if (!d_is_dropping) {
        d_emitter.send(samples, d_next, d_tuned);
        d_next += std::ssize(samples);
    }
    if (ends_burst) {
        d_in_burst = d_is_dropping = false;
    }
    return { samples.size(), what };
}

receive_stream::receive_stream(const arguments& given, const converter& adc)
    : d_given(given), d_listener(given, adc)
{
}

void receive_stream::tune(const tuning& tuned)
{
    const std::scoped_lock held(d_mutex);
    const bool has_new_rate = tuned.sample_rate != d_tuned.sample_rate;
    d_tuned = tuned;
    if (has_new_rate && d_next) {
        restart(0);
    }
}

void receive_stream::start(long double time)
{
    const std::scoped_lock held(d_mutex);
    restart(time);
}

void receive_stream::restart(long double time)
{
    d_next = std::max(d_tuned.now(), static_cast<tick>(time * d_tuned.true_rate()));
    d_overflow_due = *d_next + d_tuned.ticks(d_given.overflow_every);
}

void receive_stream::stop()
{
    const std::scoped_lock held(d_mutex);
    d_next.reset();
}

receive_stream::result receive_stream::read(std::span<sample> samples, double timeout)
{
    std::unique_lock held(d_mutex);
    // Samples come in transfers of 2 ms, or faster to a reader that is catching up.
    const tick most = std::min(std::ssize(samples), listener::most_samples);
    const tick least = std::min(most, d_tuned.ticks(0.002) + 1);
    const tick never = d_tuned.now() + d_tuned.ticks(timeout + 1);
    if (!sleep_until(held, d_tuned, d_next.value_or(never) + least + listener::lag, timeout) ||
        !d_next) {
        return {};
    }
    const tick ready = d_tuned.now() - listener::lag - *d_next;
    if (ready > buffered(d_given, d_tuned)) {
        *d_next += ready;
        return { .overflowed = true };
    }
    if (d_given.overflow_every > 0 && *d_next >= d_overflow_due) {
        *d_next += d_tuned.ticks(injected_gap);
        d_overflow_due = *d_next + d_tuned.ticks(d_given.overflow_every);
        return { .overflowed = true };
    }
    const tick first = *d_next;
    const auto count = static_cast<std::size_t>(std::clamp<tick>(ready, 0, most));
    d_listener.listen(samples.first(count), first, d_tuned);
    *d_next += static_cast<tick>(count);
    return { .count = count, .time = static_cast<long double>(first) / d_tuned.true_rate() };
}

} // namespace gr::precoding::simulated
