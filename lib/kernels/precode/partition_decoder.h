// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/precode/partition_phases.h"

#include <limits>

namespace gr::precoding::kernels {

/// Turns received symbols into soft QPSK symbols. The signs of a symbol's parts are the decision.
/// Their sizes are the distances to the nearest cells that would change each, scaled so that a
/// cell's centre gives QPSK's own point. A NaN or an infinity gives zero.
class dp_decoder
{
public:
    dp_decoder(double half_cell, phase_encoding encoding);

    void set_half_cell(double half_cell) { d_half_cell = checked_half_cell(half_cell); }

    /// The gain with which a symbol arrives over the first path. With zero, all output is zero.
    void set_first_path(sample gain);

    /// Expect differential encoding to start anew.
    void restart() { d_last = {}; }

    /// `out` may be `received`.
    void decode(samples_in received, samples_out out);

    /// What to multiply the noise variance over the first path's power by, for a QPSK demapper to
    /// give fair LLRs: points lie nearer to a cell's edge than its centre does.
    static constexpr float noise_growth = 1.5F;

private:
    /// A phase in multiples of pi/4, and its margins against one pi/2 ahead and one behind.
    struct verdict {
        unsigned eighths = 0;
        float ahead = std::numeric_limits<float>::max();
        float behind = std::numeric_limits<float>::max();
    };

    sample step_from_last(sample soft, unsigned odd);

    float d_half_cell;
    phase_encoding d_encoding;
    sample d_inverse_gain = 1;
    verdict d_last;
};

} // namespace gr::precoding::kernels
