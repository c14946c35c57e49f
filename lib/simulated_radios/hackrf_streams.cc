// SPDX-License-Identifier: GPL-3.0-or-later
#include "hackrf_streams.h"

#include <SoapySDR/Constants.h>
#include <SoapySDR/Errors.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::precoding::simulated {
namespace {

constexpr tick queue_buffers = 15;
constexpr tick usb_transfers = 4;
constexpr double amplifier_db = 14;
constexpr sample dc_spike(0.08F, -0.06F);

/// The driver does not clip, so a part beyond 1 comes out with the other sign.
float wrapped(float part)
{
    const int level = std::abs(part) < 1e6F ? static_cast<int>(127 * part) : 0;
    return static_cast<float>(static_cast<std::int8_t>(level)) / 127;
}

} // namespace

hackrf_streams::hackrf_streams(const arguments& given)
    : d_emitter(given),
      d_listener(given, { 8, dc_spike }, d_emitter.name()),
      d_received(buffer_samples)
{
}

tuning hackrf_streams::amplified(int direction) const
{
    tuning tuned = d_tuned.at(direction);
    tuned.gain_db += d_amplifier_is_on ? amplifier_db : 0;
    return tuned;
}

void hackrf_streams::set_amplifier(int direction, bool on)
{
    const lock held(d_mutex);
    d_wants_amplifier.at(direction) = d_amplifier_as_last_set = d_amplifier_is_on = on;
    d_emitter.update_gain(amplified(SOAPY_SDR_TX));
}

void hackrf_streams::tune(int direction, const tuning& tuned)
{
    const lock held(d_mutex);
    // Times are counted in samples, so a new rate restarts the stream.
    if (direction == d_direction && tuned.sample_rate != d_tuned.at(direction).sample_rate) {
        switch_to(off);
    }
    d_tuned.at(direction) = tuned;
    d_emitter.update_gain(amplified(SOAPY_SDR_TX));
}

void hackrf_streams::activate(int direction)
{
    const lock held(d_mutex);
    switch_to(direction);
}

void hackrf_streams::deactivate(int direction)
{
    const lock held(d_mutex);
    if (direction == d_direction) {
        switch_to(off);
    }
}

void hackrf_streams::switch_to(int direction)
{
    if (direction == d_direction) {
        return;
    }
    if (d_direction == SOAPY_SDR_TX) {
        d_emitter.cancel(d_tuned[SOAPY_SDR_TX]);
    }
    // The radio turns its amplifier off whenever it is idle. The driver sets it again only at a
    // turnaround, and only if the new direction wants another value than was last set.
    const bool turns_round = d_direction != off && direction != off;
    d_amplifier_is_on = false;
    if (turns_round && d_wants_amplifier.at(direction) != d_amplifier_as_last_set) {
        d_amplifier_is_on = d_amplifier_as_last_set = d_wants_amplifier.at(direction);
    }
    d_direction = direction;
    d_time = direction == off ? 0 : d_tuned.at(direction).now();
    schedule_full_buffers();
    d_switched.notify_all();
}

/// USB takes one buffer from the queue in each buffer's time, or zeros if it finds none.
void hackrf_streams::schedule_full_buffers()
{
    const tuning tuned = amplified(SOAPY_SDR_TX);
    for (; d_direction == SOAPY_SDR_TX && !d_full.empty(); d_full.pop_front()) {
        const tick missed = std::max<tick>(tuned.now() - d_time, 0) / buffer_samples;
        d_time += (missed + 1) * buffer_samples;
        d_emitter.send(d_full.front(), d_time + (usb_transfers - 1) * buffer_samples, tuned);
    }
}

tick hackrf_streams::queued() const
{
    const tick ahead = d_direction == SOAPY_SDR_TX ? d_time - d_tuned[SOAPY_SDR_TX].now() : 0;
    return (std::max<tick>(ahead, 0) + buffer_samples - 1) / buffer_samples;
}

/// Sleep until a time of the present direction, or a switch. Return false once it is too late.
bool hackrf_streams::wait(lock& held, tick until, clock::time_point deadline)
{
    if (clock::now() >= deadline) {
        return false;
    }
    const tuning& tuned = d_tuned.at(d_direction);
    const std::chrono::duration<double> left(static_cast<double>(until - tuned.now() + 1) /
                                             tuned.sample_rate);
    d_switched.wait_until(
        held, std::min(deadline, clock::now() + std::chrono::ceil<clock::duration>(left)));
    return true;
}

int hackrf_streams::write(std::span<const sample> samples, std::chrono::microseconds timeout)
{
    lock held(d_mutex);
    const clock::time_point deadline = clock::now() + timeout;
    // Only the start of a buffer switches: one that is finished while listening has to wait.
    if (d_filling.empty()) {
        switch_to(SOAPY_SDR_TX);
        while (queued() >= queue_buffers) {
            if (!wait(held, d_time - (queue_buffers - 1) * buffer_samples, deadline)) {
                return SOAPY_SDR_TIMEOUT;
            }
        }
    }
    const std::size_t filled = d_filling.size();
    const std::size_t count = std::min(samples.size(), buffer_samples - filled);
    d_filling.resize(filled + count);
    const auto* parts = reinterpret_cast<const float*>(samples.data());
    std::transform(parts, parts + 2 * count, reinterpret_cast<float*>(&d_filling[filled]), wrapped);
    if (d_filling.size() == buffer_samples) {
        d_full.push_back(std::move(d_filling));
        d_filling.clear();
        schedule_full_buffers();
    }
    return static_cast<int>(count);
}

/// Wait for the next buffer from the air. Return 0, or an error.
int hackrf_streams::fetch(lock& held, clock::time_point deadline)
{
    const tuning& tuned = d_tuned[SOAPY_SDR_RX];
    constexpr tick filled_after = buffer_samples + listener::lag;
    while (d_direction != SOAPY_SDR_RX || tuned.now() < d_time + filled_after) {
        const bool listening = d_direction == SOAPY_SDR_RX;
        if (!listening && queued() == 0) {
            switch_to(SOAPY_SDR_RX);
        } else if (!wait(held, d_time + (listening ? filled_after : 0), deadline)) {
            return SOAPY_SDR_TIMEOUT;
        }
    }
    const tick lost = (tuned.now() - d_time) / buffer_samples - queue_buffers;
    if (lost > 0) {
        d_time += lost * buffer_samples;
        return SOAPY_SDR_OVERFLOW;
    }
    d_listener.listen(d_received, d_time, amplified(SOAPY_SDR_RX));
    d_time += buffer_samples;
    d_unread = buffer_samples;
    return 0;
}

int hackrf_streams::read(std::span<sample> samples, std::chrono::microseconds timeout)
{
    lock held(d_mutex);
    if (const int error = d_unread == 0 ? fetch(held, clock::now() + timeout) : 0) {
        return error;
    }
    const std::size_t count = std::min(samples.size(), d_unread);
    std::copy_n(&d_received[d_received.size() - d_unread], count, samples.begin());
    d_unread -= count;
    return static_cast<int>(count);
}

} // namespace gr::precoding::simulated
