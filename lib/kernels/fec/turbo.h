// SPDX-License-Identifier: GPL-3.0-or-later
// The turbo code of 3GPP TS 36.212, 5.1.3.2: two recursive encoders with feedback 13 and output 15
// (octal), both terminated.
#pragma once

#include "kernels/base/types.h"
#include "kernels/fec/qpp.h"

namespace gr::precoding::kernels {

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

/// The layout of one word of the mother code, of rate 1/3: the systematic bits, the first encoder's
/// parity, the second's, and then each encoder's three pairs of a tail bit and its parity.
///
/// Filler zeros go before the data, to make it as long as the interleaver.
struct turbo_word {
    static constexpr std::size_t states = 8;
    static constexpr std::size_t tail_steps = 3;
    static constexpr std::size_t tail_bits = 4 * tail_steps;
    static constexpr std::size_t max_mother_bits = 3 * std::size_t{ qpp::max_size } + tail_bits;

    std::size_t filler() const { return interleaver.size - data_bits; }
    std::size_t first_parity() const { return interleaver.size; }
    std::size_t second_parity() const { return 2 * first_parity(); }
    std::size_t tail() const { return 3 * first_parity(); }
    std::size_t mother_bits() const { return tail() + tail_bits; }

    void encode(bits_in data, bits_out mother) const;

    bool operator==(const turbo_word&) const = default;

    qpp interleaver;
    std::size_t data_bits;
};

/// Cut a message into the fewest code words, which differ by a bit at most and share their
/// interleaver. Call `visit(word, first data bit)` on each.
template <class Visit>
void for_each_turbo_word(std::size_t data_bits, Visit visit)
{
    const std::size_t words = (data_bits + qpp::max_size - 1) / qpp::max_size;
    for (std::size_t i = 0; i < words; ++i) {
        const std::size_t first = i * data_bits / words;
        const std::size_t end = (i + 1) * data_bits / words;
        visit(turbo_word{ qpp::holding((data_bits + words - 1) / words), end - first }, first);
    }
}

} // namespace gr::precoding::kernels
