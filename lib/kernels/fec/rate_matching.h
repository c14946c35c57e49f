// SPDX-License-Identifier: GPL-3.0-or-later
// Which bits of a code word are sent, and in what order.
#pragma once

#include "kernels/base/reserve.h"
#include "kernels/fec/soft_bits.h"
#include "kernels/fec/turbo.h"

#include <array>

namespace gr::precoding::kernels {

/// A choice among the bits of a mother code. Of a turbo code word, neither the filler nor the first
/// encoder's parity for it is ever chosen.
struct bit_selection {
    enum class rule { convolutional, periodic, circular };

    static constexpr std::size_t max_count = 1U << 17U;

    /// `count` bits of the convolutional code's outputs A1 B1 A2 B2 A3 B3, punctured as in IEEE
    /// 802.11: of each `period` steps, the first period + 1 of A1 B1 A2 B3.
    static bit_selection convolutional(std::size_t period, std::size_t count);

    /// The data, one parity bit in `period` of each encoder, the second's half a period after the
    /// first's, and the tail. The rate is period / (period + 2).
    static bit_selection periodic(const turbo_word& word, std::size_t period);

    /// `count` bits of the circular buffer of 3GPP TS 36.212, 5.1.4.1. `start` counts from
    /// where redundancy version 0 begins, and only the bits that can be sent.
    static bit_selection circular(const turbo_word& word, std::size_t start, std::size_t count);

    bool operator==(const bit_selection&) const = default;

    rule kind = rule::convolutional;
    turbo_word word{};
    std::size_t period = 0;
    std::size_t start = 0;
    std::size_t count = 0;
};

/// The number of bits in a word's circular buffer, after which a run repeats itself.
std::size_t circular_buffer_bits(const turbo_word& word);

/// Moves bits between the mother code and the air. Selection and the channel interleaver are one
/// table of places, and the last few tables are kept, since a burst's words are mostly alike.
class rate_matcher
{
public:
    explicit rate_matcher(bool interleave = true);

    /// `sent` holds selection.count bits.
    void select(const bit_selection& selection, bits_in mother, bits_out sent);

    /// Write each received soft bit to its place in `mother`, and zero to the other places. The
    /// copies of a repeated bit add up.
    void recover(const bit_selection& selection, soft_bits_in received, soft_bits_out mother);

    /// As recover(), but add to what `mother` holds already. A sum saturates.
    void combine(const bit_selection& selection, soft_bits_in received, soft_bits_out mother);

private:
    struct table {
        bit_selection selection;
        reserve<std::uint16_t> places{ bit_selection::max_count };
    };

    /// For each bit on the air, its index in the mother code.
    std::span<const std::uint16_t> places_of(const bit_selection& selection);

    bool d_interleave;
    std::array<table, 8> d_tables;
    std::size_t d_oldest = 0;
    reserve<std::uint16_t> d_in_order{ bit_selection::max_count };
};

} // namespace gr::precoding::kernels
