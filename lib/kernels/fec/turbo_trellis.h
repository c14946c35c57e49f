// SPDX-License-Identifier: GPL-3.0-or-later
// The vector half of the turbo decoder.
//
// A code word is cut into sixteen windows, which run side by side in the lanes of a row, or into
// eight if its length is no multiple of sixteen. A QPP interleaver takes the same step of all
// windows to the same step of all windows, so interleaving a row is a shuffle of one other row.
#pragma once

#include "kernels/fec/soft_bits.h"
#include "kernels/fec/turbo.h"

#include <array>

namespace gr::precoding::kernels {

struct turbo_trellis {
    static constexpr std::size_t states = turbo_word::states;
    static constexpr std::size_t max_windows = 16;
    static constexpr std::size_t max_steps = qpp::max_size / max_windows;

    /// A branch adds at most 3069 and any state is three steps from any other, so with these
    /// limits a forward metric, a branch and a backward metric add up within 16 bits.
    static constexpr soft_bit channel_limit = 767;
    static constexpr soft_bit extrinsic_limit = 1535;
    static constexpr soft_bit unreachable = -8000;

    /// One step of every window.
    struct alignas(32) row : std::array<soft_bit, max_windows> {
    };
    using rows = std::array<row, max_steps>;

    /// Of states 1 to 7, less that of state 0.
    using metrics = std::array<row, states - 1>;

    /// A shuffle is a row that holds, for each of its bytes, the byte from which that comes.
    static constexpr soft_bit bytes_of_lane(std::size_t lane)
    {
        return static_cast<soft_bit>(0x0202 * lane + 0x0100);
    }

    /// The shuffles from the first encoder's order of the windows to the second's, and back.
    struct window_order {
        row there;
        row back;
    };

    /// Where a row of the second encoder is among the first one's.
    struct route {
        std::uint16_t step;
        std::uint16_t order;
    };

    struct constituent {
        rows input; ///< The channel's word on each data bit, plus the other decoder's.
        rows parity;
        std::array<soft_bit, states> tail; ///< Backward metrics at the word's end.
        metrics forward_seed; ///< Where the last iteration was when it passed the warm-up's start.
        metrics backward_seed;
    };

    static constexpr std::size_t steps_in_a_group = 16;
    using grouped_decisions = std::array<row, max_steps / steps_in_a_group>;

    /// Deal a stream out to the windows, within channel_limit. Up to 7 soft bits past its end are
    /// read and not used.
    void load(soft_bits_in stream, rows& to) const;

    /// Run one constituent decoder, then write `posterior` and the other one's input. Return the
    /// number of bits whose posterior changed its sign.
    std::size_t decode_half(std::size_t which);

    /// Write the decisions of each group of steps as the bits of one number, the last step lowest.
    void decide(grouped_decisions& groups) const;

    bool log_map = false;
    std::size_t windows = 0;
    std::size_t steps = 0;

    /// A window takes its first metrics from a run over this many steps of its neighbour.
    std::size_t warm_up = 0;
    std::size_t next_warm_up = 0;

    /// If that is the whole neighbour, the run goes over this many windows in a row.
    std::size_t warm_up_windows = 0;

    std::array<window_order, 8 * max_windows> orders;
    std::array<route, max_steps> routes;
    std::array<constituent, 2> constituents;
    rows systematic;
    rows extrinsic;
    rows posterior;
    std::array<metrics, max_steps> forward;
};

} // namespace gr::precoding::kernels
