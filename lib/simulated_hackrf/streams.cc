// SPDX-License-Identifier: GPL-3.0-or-later
#include "streams.h"

#include <SoapySDR/Constants.h>
#include <SoapySDR/Errors.h>

#include <algorithm>
#include <cmath>

namespace gr::precoding::simulated {
namespace {

constexpr tick queue_buffers = 15;
constexpr tick usb_transfers = 4;

/// The driver does not clip, so a part beyond 1 comes out with the other sign.
std::int8_t wrapped(float part)
{
    return static_cast<std::int8_t>(std::abs(part) < 1e6F ? static_cast<int>(127 * part) : 0);
}

} // namespace

streams::streams(surroundings around) : d_air(std::move(around)), d_received(2 * buffer_samples) {}

tuning streams::tuned(int direction) const
{
    const lock held(d_mutex);
    return d_tuned.at(direction);
}

void streams::tune(int direction, const tuning& tuned)
{
    const lock held(d_mutex);
    // Times are counted in samples, so a new rate restarts the stream.
    if (direction == d_direction && tuned.sample_rate != d_tuned.at(direction).sample_rate) {
        switch_to(off);
    }
    d_tuned.at(direction) = tuned;
}

void streams::activate(int direction)
{
    const lock held(d_mutex);
    switch_to(direction);
}

void streams::deactivate(int direction)
{
    const lock held(d_mutex);
    if (direction == d_direction) {
        switch_to(off);
    }
}

void streams::switch_to(int direction)
{
    if (direction == d_direction) {
        return;
    }
    if (d_direction == SOAPY_SDR_TX) {
        d_air.cancel(d_tuned[SOAPY_SDR_TX].now());
    }
    d_direction = direction;
    d_time = direction == off ? 0 : d_tuned.at(direction).now();
    schedule_full_buffers();
    d_switched.notify_all();
}

/// USB takes one buffer from the queue in each buffer's time, or zeros if it finds none.
void streams::schedule_full_buffers()
{
    const tuning& tuned = d_tuned[SOAPY_SDR_TX];
    for (; d_direction == SOAPY_SDR_TX && !d_full.empty(); d_full.pop_front()) {
        const tick missed = std::max<tick>(tuned.now() - d_time, 0) / buffer_samples;
        d_time += (missed + 1) * buffer_samples;
        d_air.send(d_full.front(), d_time + (usb_transfers - 1) * buffer_samples, tuned);
    }
}

tick streams::queued() const
{
    const tick ahead = d_direction == SOAPY_SDR_TX ? d_time - d_tuned[SOAPY_SDR_TX].now() : 0;
    return (std::max<tick>(ahead, 0) + buffer_samples - 1) / buffer_samples;
}

/// Sleep until a time of the present direction, or a switch. Return false once it is too late.
bool streams::wait(lock& held, tick until, clock::time_point deadline)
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

int streams::write(std::span<const sample> samples, std::chrono::microseconds timeout)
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
    const std::size_t count = std::min(samples.size(), buffer_samples - filled / 2);
    d_filling.resize(filled + 2 * count);
    const auto* parts = reinterpret_cast<const float*>(samples.data());
    std::transform(parts, parts + 2 * count, d_filling.data() + filled, wrapped);
    if (d_filling.size() == 2 * buffer_samples) {
        d_full.push_back(std::move(d_filling));
        d_filling.clear();
        schedule_full_buffers();
    }
    return static_cast<int>(count);
}

/// Wait for the next buffer from the air. Return 0, or an error.
int streams::fetch(lock& held, clock::time_point deadline)
{
    const tuning& tuned = d_tuned[SOAPY_SDR_RX];
    while (d_direction != SOAPY_SDR_RX || tuned.now() < d_time + buffer_samples) {
        const bool listening = d_direction == SOAPY_SDR_RX;
        if (!listening && queued() == 0) {
            switch_to(SOAPY_SDR_RX);
        } else if (!wait(held, d_time + (listening ? buffer_samples : 0), deadline)) {
            return SOAPY_SDR_TIMEOUT;
        }
    }
    const tick lost = (tuned.now() - d_time) / buffer_samples - queue_buffers;
    if (lost > 0) {
        d_time += lost * buffer_samples;
        return SOAPY_SDR_OVERFLOW;
    }
    d_air.listen(d_received, d_time, tuned);
    d_time += buffer_samples;
    d_unread = buffer_samples;
    return 0;
}

int streams::read(std::span<sample> samples, std::chrono::microseconds timeout)
{
    lock held(d_mutex);
    if (const int error = d_unread == 0 ? fetch(held, clock::now() + timeout) : 0) {
        return error;
    }
    const std::size_t count = std::min(samples.size(), d_unread);
    const std::int8_t* parts = d_received.data() + d_received.size() - 2 * d_unread;
    std::transform(parts,
                   parts + 2 * count,
                   reinterpret_cast<float*>(samples.data()),
                   [](std::int8_t part) { return static_cast<float>(part) * (1.0F / 127); });
    d_unread -= count;
    return static_cast<int>(count);
}

} // namespace gr::precoding::simulated
