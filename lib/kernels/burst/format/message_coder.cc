// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/format/message_coder.h"

#include "kernels/fec/constellation.h"
#include "kernels/fec/scrambler.h"

#include <algorithm>

namespace gr::precoding::kernels {

message_coder::message_coder(std::size_t max_bytes)
    : d_codec(8 * max_bytes), d_bits(8 * max_bytes), d_coded(max_coded_bits), d_llrs(2 * max_front)
{
}

bits_out message_coder::encode(code kind, std::span<const std::uint8_t> message, std::size_t length)
{
    const bits_out bits = d_bits.first(8 * message.size());
    scramble(message, bits);
    const bits_out coded = d_coded.first(length);
    const std::size_t count = codec::coded_bits(kind, bits.size());
    d_codec.encode(kind, bits, coded.first(count));
    std::fill(coded.begin() + count, coded.end(), 0);
    return coded;
}

void message_coder::decode(code kind, std::span<const float> llrs, std::span<std::uint8_t> message)
{
    const bits_out bits = d_bits.first(8 * message.size());
    d_codec.decode(kind, llrs.first(codec::coded_bits(kind, bits.size())), bits);
    descramble(bits, message);
}

std::size_t message_coder::robust_symbols(std::size_t bytes)
{
    return bytes == 0 ? 0 : divide_up(codec::coded_bits(code::conv_1_2, 8 * bytes), 2);
}

void message_coder::encode_robustly(std::span<const std::uint8_t> message, samples_out symbols)
{
    const std::size_t count = robust_symbols(message.size());
    constellation(modulation::qpsk)
        .map(encode(code::conv_1_2, message, 2 * count), symbols.first(count));
    repeat_through(symbols, count);
}

void message_coder::decode_robustly(samples_in symbols,
                                    std::span<const float> variances,
                                    std::size_t per_block,
                                    std::span<std::uint8_t> message)
{
    const std::span<float> llrs = d_llrs.first(2 * symbols.size());
    constellation(modulation::qpsk).llrs(symbols, variances, per_block, false, llrs);
    const std::size_t count = 2 * robust_symbols(message.size());
    for (std::size_t i = llrs.size(); i-- > count;) {
        llrs[i - count] += llrs[i];
    }
    decode(code::conv_1_2, llrs, message);
}

} // namespace gr::precoding::kernels
