// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/rx/demodulator.h"

#include <algorithm>

namespace gr::precoding::kernels {
namespace {

// The stream is taken in slices that stay in the cache.
constexpr std::size_t slice = 8192;

// How far, in spans, synchronisation may move a candidate.
constexpr std::int64_t reach = 4;

// The spans from the start of a burst to the end of its header.
constexpr std::int64_t front = 27;

} // namespace

burst_demodulator::burst_demodulator(const front_layout& layout, listener on_burst)
    : d_span(static_cast<std::int64_t>(2 * layout.span())),
      d_preamble(static_cast<std::int64_t>(2 * layout.preamble())),
      d_on_burst(std::move(on_burst)),
      d_stream(2 * (max_section + 2 * max_front), detector::lag * layout.span()),
      d_detector(layout),
      d_decoder(layout),
      d_current(std::make_unique<opened_burst>(d_stream, layout)),
      d_trial(std::make_unique<opened_burst>(d_stream, layout))
{
}

void burst_demodulator::push(samples_in samples)
{
    while (!samples.empty()) {
        const std::size_t count = std::min(samples.size(), slice);
        d_stream.append(samples.first(count));
        samples = samples.subspan(count);
        advance(false);

        std::int64_t oldest = d_detector.oldest_needed();
        oldest = std::min(oldest, d_candidate ? d_candidate->start : oldest);
        oldest = std::min(oldest, d_is_open ? d_current->start : oldest);
        d_stream.release(oldest - 2 * reach * d_span);
    }
}

void burst_demodulator::flush() { advance(true); }

/// Things happen in the order of the last sample that each needs, whatever else has arrived.
void burst_demodulator::advance(bool flushing)
{
    while (true) {
        const bool is_complete = d_is_open && d_current->end <= d_stream.end();
        const std::int64_t horizon = is_complete ? d_current->end : d_stream.end();
        const bool is_last = flushing && !is_complete;
        if (!d_candidate) {
            d_candidate = d_detector.search(d_stream, horizon);
        }
        if (!d_candidate && is_last) {
            d_candidate = d_detector.flush();
        }
        if (d_candidate && (is_last || d_candidate->start + (front + 1) * d_span <= horizon)) {
            try_candidate();
        } else if (is_complete || (d_is_open && flushing)) {
            finish_burst();
        } else {
            return;
        }
    }
}

void burst_demodulator::try_candidate()
{
    const candidate found = *d_candidate;
    d_candidate.reset();
    if (found.start < d_earliest_start ||
        !d_decoder.open(found, found.start + (front + 1) * d_span, *d_trial)) {
        return;
    }
    if (d_is_open) {
        d_current->end = d_trial->start;
        finish_burst();
    }
    std::swap(d_current, d_trial);
    d_is_open = true;
    // The preamble's second half goes on exciting the detector for this long.
    d_earliest_start = found.start + d_preamble;
}

void burst_demodulator::finish_burst()
{
    d_is_open = false;
    d_current->view.cut_at(d_current->end);
    d_on_burst(d_decoder.decode(*d_current, d_staleness));
}

} // namespace gr::precoding::kernels
