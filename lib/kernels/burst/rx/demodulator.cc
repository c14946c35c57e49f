// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/rx/demodulator.h"

#include <algorithm>

namespace gr::precoding::kernels {
namespace {

// The stream is taken in slices that stay in the cache.
constexpr std::size_t slice = 8192;

constexpr std::size_t most_waiting = 64;

// The most that cleaning a candidate reads before its start.
constexpr auto look_back = std::int64_t{ 8 * front_layout::max_span };

std::int64_t ready_at(const candidate& found) { return burst_acquirer::reach(found).end; }

} // namespace

burst_demodulator::burst_demodulator(listener on_burst, listener on_packets)
    : d_on_burst(std::move(on_burst)),
      d_on_packets(std::move(on_packets)),
      d_stream(2 * (max_section + max_front) + 8 * slice, detector::look_back),
      d_current(std::make_unique<opened_burst>()),
      d_trial(std::make_unique<opened_burst>())
{
    d_waiting.reserve(most_waiting);
}

void burst_demodulator::push(samples_in samples)
{
    while (!samples.empty()) {
        const std::size_t count = std::min(samples.size(), slice);
        d_stream.append(samples.first(count));
        samples = samples.subspan(count);
        d_unread = samples.size();
        advance(false);

        std::int64_t oldest = d_detector.oldest_needed();
        for (const candidate& found : d_waiting) {
            oldest = std::min(oldest, found.start);
        }
        d_stream.release(
            std::min(oldest - look_back, d_is_open ? d_current->needed.begin : oldest));
    }
}

void burst_demodulator::flush()
{
    advance(true);
    if (d_dispatcher != nullptr) {
        d_dispatcher->drain();
    }
}

void burst_demodulator::decode_in_turn(opened_burst& burst, float staleness)
{
    decoded_burst decoded = d_decoder.decode(burst);
    if (d_on_packets) {
        d_on_packets(decoded);
    }
    d_decoder.add_report(decoded, staleness);
    remember_report(decoded.report);
    d_on_burst(decoded);
}

/// Things happen in the order of the last sample that each needs, whatever else has arrived.
void burst_demodulator::advance(bool flushing)
{
    while (true) {
        const std::int64_t header_at = d_waiting.empty() ? INT64_MAX : ready_at(d_waiting.back());
        const std::int64_t data_at = d_is_open ? next_step_at() : INT64_MAX;
        const std::int64_t next = std::min(header_at, data_at);
        const bool has_come = next <= d_stream.end();
        std::optional<candidate> found =
            d_detector.search(d_stream, std::min(next, d_stream.end()), scene());
        if (!found && flushing && !has_come) {
            found = d_detector.flush();
        }
        if (found) {
            remember(*found);
        } else if (next == INT64_MAX || !(has_come || flushing)) {
            return;
        } else if (has_come ? header_at <= data_at : !d_waiting.empty()) {
            try_candidate();
        } else {
            take_next_step();
        }
    }
}

detector::scene burst_demodulator::scene() const
{
    if (!d_is_open) {
        return detector::scene::between_bursts;
    }
    return d_current->received.channel.noise.is_white() ? detector::scene::within_clean_burst
                                                        : detector::scene::within_burst;
}

void burst_demodulator::remember(const candidate& found)
{
    if (d_waiting.size() < most_waiting) {
        const auto is_later = [&](const candidate& other) {
            return ready_at(other) > ready_at(found);
        };
        d_waiting.insert(std::ranges::find_if_not(d_waiting, is_later), found);
    }
}

void burst_demodulator::try_candidate()
{
    const candidate found = d_waiting.back();
    d_waiting.pop_back();
    // One preamble excites the search for the other version's too, and for a while after its peak.
    const std::int64_t middle = found.start + static_cast<std::int64_t>(found.layout.preamble());
    if (middle < d_last_front_end || !d_acquirer.open(d_stream, found, *d_trial)) {
        return;
    }
    if (d_is_open) {
        d_current->on_air.end = std::min(d_current->on_air.end, d_trial->on_air.begin);
        d_current->needed.end = d_trial->on_air.begin;
        finish_burst();
    }
    std::swap(d_current, d_trial);
    d_is_open = true;
    d_last_front_end = d_current->preamble.end;
}

std::int64_t burst_demodulator::next_step_at() const
{
    const opened_burst& burst = *d_current;
    return burst.view ? burst.needed.end : std::min(burst.extension_end, burst.needed.end);
}

void burst_demodulator::take_next_step()
{
    if (d_current->view) {
        finish_burst();
    } else {
        d_acquirer.read_extension(d_stream, *d_current);
    }
}

void burst_demodulator::finish_burst()
{
    d_is_open = false;
    // A burst that was cut short before its front had ended still has that much to show.
    d_current->needed.end = std::max(d_current->needed.end, d_current->preamble.end);
    if (!d_current->view) {
        d_acquirer.read_extension(d_stream, *d_current);
    }
    d_acquirer.gather(d_stream, d_current->needed.end, *d_current);
    if (d_dispatcher == nullptr || !d_dispatcher->take(d_current, d_staleness, d_unread > 0)) {
        decode_in_turn(*d_current, d_staleness);
    }
}

} // namespace gr::precoding::kernels
