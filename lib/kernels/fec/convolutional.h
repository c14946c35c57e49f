// SPDX-License-Identifier: GPL-3.0-or-later
// The convolutional code of constraint length 7 with generators 133 and 171 (octal), ended by six
// zeros and punctured as in IEEE 802.11.
#pragma once

#include "kernels/base/reserve.h"
#include "kernels/fec/soft_bits.h"

namespace gr::precoding::kernels {

/// Throughout, `period` is 1, 2 or 3, and the rate is period / (period + 1).
class convolutional_code
{
public:
    /// Larger soft bits could overflow the path metrics.
    static constexpr soft_bit soft_limit = 511;

    explicit convolutional_code(std::size_t max_bits);

    static std::size_t coded_bits(std::size_t period, std::size_t data_bits);

    void encode(std::size_t period, bits_in data, bits_out coded);

    /// Viterbi's algorithm over the whole message: `data` is exactly the likeliest one.
    void decode(std::size_t period, soft_bits_in soft, bits_out data);

private:
    reserve<std::uint8_t> d_padded;
    reserve<std::uint8_t> d_outputs;
    reserve<soft_bit> d_pairs;
    reserve<std::uint64_t> d_decisions;
};

} // namespace gr::precoding::kernels
