// SPDX-License-Identifier: GPL-3.0-or-later
// The vector half of the turbo decoder.
//
// A code word is cut into eight windows, which fill the lanes of a 128-bit vector, and two words
// lie side by side. A QPP interleaver takes the same step of all windows to the same step of all
// windows, so interleaving a row is one load and one shuffle.
#pragma once

#include "kernels/fec/qpp.h"
#include "kernels/fec/soft_bits.h"

#include <array>

namespace gr::precoding::kernels {

struct turbo_trellis {
    static constexpr std::size_t states = 8;
    static constexpr std::size_t windows = 8;
    static constexpr std::size_t max_words = 2;
    static constexpr std::size_t max_steps = qpp::max_size / windows;

    /// A branch adds at most 3069 and any state is three steps from any other, so with these
    /// limits a forward metric, a branch and a backward metric add up within 16 bits.
    static constexpr soft_bit channel_limit = 767;
    static constexpr soft_bit extrinsic_limit = 1535;
    static constexpr soft_bit unreachable = -8000;

    /// One step of every window.
    struct alignas(32) row : std::array<soft_bit, windows * max_words> {
    };
    using rows = std::array<row, max_steps>;
    using metrics = std::array<row, states>;

    /// For each byte of a word's part of a row, the byte from which it comes.
    struct alignas(16) shuffle : std::array<std::uint8_t, sizeof(soft_bit) * windows> {
    };

    /// Where the second encoder's row is in the first one's order.
    struct route {
        shuffle there;
        shuffle back;
        std::size_t step;
    };

    struct constituent {
        rows input; ///< The channel's word on each data bit, plus the other decoder's.
        rows parity;
        rows extrinsic;
        metrics tail;         ///< Backward metrics at the word's end, in its last window's lane.
        metrics forward_seed; ///< Where the last iteration was when it passed the warm-up's start.
        metrics backward_seed;
    };

    /// Run both constituent decoders once and write `posterior`. Return a row that is negative in
    /// the windows where the two decide some bit differently.
    row iterate();

    bool log_map = false;
    std::size_t words = 0;
    std::size_t steps = 0;

    /// A window takes its first metrics from a run over this many steps of its neighbour.
    std::size_t warm_up = 0;

    /// If that is the whole neighbour, the run goes over this many windows in a row.
    std::size_t warm_up_windows = 0;

    std::array<route, max_steps> routes;
    std::array<constituent, 2> constituents;
    rows systematic;
    rows posterior;
    std::array<metrics, max_steps> forward;
};

/// The state after `state` when `fed_back` enters the register, whose newest bit is on top.
constexpr std::size_t next_state(std::size_t state, std::size_t fed_back)
{
    return 4 * fed_back + state / 2;
}

/// The data bit on that branch.
constexpr bool branch_bit(std::size_t state, std::size_t fed_back)
{
    return ((fed_back ^ state >> 1 ^ state) & 1) == 1;
}

constexpr bool branch_parity(std::size_t state, std::size_t fed_back)
{
    return ((fed_back ^ state >> 2 ^ state) & 1) == 1;
}

} // namespace gr::precoding::kernels
