// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/rx/decoder.h"

#include <functional>

namespace gr::precoding::kernels {

/// Finds and decodes the bursts in a stream. What it finds does not depend on how the stream is
/// cut.
///
/// The search goes on inside every burst. So a burst that was cut short, or whose header claims
/// too much, ends where the next one is found, and hides nothing.
class burst_demodulator
{
public:
    using listener = std::function<void(const decoded_burst&)>;

    burst_demodulator(const front_layout& layout, listener on_burst);

    void set_staleness(float staleness) { d_staleness = staleness; }

    void push(samples_in samples);

    /// Decode whatever has begun, as if silence followed.
    void flush();

private:
    void advance(bool flushing);
    void try_candidate();
    void finish_burst();

    std::int64_t d_span; // in samples, as the next is
    std::int64_t d_preamble;
    listener d_on_burst;
    recent_samples d_stream;
    detector d_detector;
    burst_decoder d_decoder;
    std::unique_ptr<opened_burst> d_current;
    std::unique_ptr<opened_burst> d_trial;
    bool d_is_open = false;
    std::optional<candidate> d_candidate;
    std::int64_t d_earliest_start = INT64_MIN;
    float d_staleness = 0;
};

} // namespace gr::precoding::kernels
