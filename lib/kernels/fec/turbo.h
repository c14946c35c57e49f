// SPDX-License-Identifier: GPL-3.0-or-later
// The turbo code: two recursive encoders with feedback 13 and output 15 (octal), both terminated.
#pragma once

#include "kernels/base/types.h"
#include "kernels/fec/qpp.h"

namespace gr::precoding::kernels {

/// The layout of one code word: the data, the first encoder's parity, the second's, and then each
/// encoder's three pairs of a tail bit and its parity.
///
/// Zeros go before the data to fill the interleaver. Neither they nor the first encoder's parity
/// for them is sent. Each encoder then sends one parity bit in `period`, the second half a period
/// after the first, for a rate of period / (period + 2).
struct turbo_word {
    static constexpr std::size_t tail_steps = 3;
    static constexpr std::size_t tail_bits = 4 * tail_steps;

    turbo_word(std::size_t parity_period, std::size_t bits, qpp inner);

    std::size_t coded_bits() const { return data_bits + first_parity + second_parity + tail_bits; }

    void encode(bits_in data, bits_out coded) const;

    qpp interleaver;
    std::size_t period;
    std::size_t data_bits;
    std::size_t filler;
    std::size_t first_parity;
    std::size_t second_parity;
};

/// Cut a message into the fewest code words, which differ by a bit at most and share their
/// interleaver. Call `visit(word, first data bit, first coded bit)` on each, and return the number
/// of coded bits.
template <class Visit>
std::size_t for_each_turbo_word(std::size_t period, std::size_t data_bits, Visit visit)
{
    const std::size_t words = (data_bits + qpp::max_size - 1) / qpp::max_size;
    std::size_t coded = 0;
    for (std::size_t i = 0; i < words; ++i) {
        const std::size_t first = i * data_bits / words;
        const std::size_t end = (i + 1) * data_bits / words;
        const turbo_word word(period, end - first, qpp::holding((data_bits + words - 1) / words));
        visit(word, first, coded);
        coded += word.coded_bits();
    }
    return coded;
}

} // namespace gr::precoding::kernels
