// SPDX-License-Identifier: GPL-3.0-or-later
// The convolutional code of constraint length 7 with generators 133 and 171 (octal), ended by six
// zeros.
#pragma once

#include "kernels/base/reserve.h"
#include "kernels/fec/soft_bits.h"

namespace gr::precoding::kernels {

/// The mother code, of rate 1/2. Its bits are the two generators' outputs in turn.
class convolutional_code
{
public:
    static constexpr std::size_t memory = 6;

    /// Larger soft bits could overflow the path metrics.
    static constexpr soft_bit soft_limit = 511;

    explicit convolutional_code(std::size_t max_bits);

    static std::size_t mother_bits(std::size_t data_bits) { return 2 * (data_bits + memory); }

    void encode(bits_in data, bits_out mother);

    /// Viterbi's algorithm over the whole message: `data` is exactly the likeliest one. It
    /// is spared, and this is several times as quick, if no soft bit has the wrong sign.
    void decode(soft_bits_in mother, bits_out data);

private:
    reserve<std::uint8_t> d_padded;
    reserve<std::uint64_t> d_decisions;
};

} // namespace gr::precoding::kernels
