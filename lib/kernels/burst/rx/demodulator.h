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

    explicit burst_demodulator(listener on_burst);

    void set_staleness(float staleness) { d_staleness = staleness; }

    void push(samples_in samples);

    /// Decode whatever has begun, as if silence followed.
    void flush();

private:
    void advance(bool flushing);
    void remember(const candidate& found);
    void try_candidate();
    void finish_burst();

    listener d_on_burst;
    recent_samples d_stream;
    detector d_detector;
    burst_decoder d_decoder;
    std::unique_ptr<opened_burst> d_current;
    std::unique_ptr<opened_burst> d_trial;
    bool d_is_open = false;
    std::vector<candidate> d_waiting; // for the end of their header, the soonest last
    std::int64_t d_last_front_end = INT64_MIN;
    float d_staleness = 0;
};

} // namespace gr::precoding::kernels
