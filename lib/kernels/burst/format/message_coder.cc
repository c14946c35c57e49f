// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/format/message_coder.h"

#include "kernels/fec/constellation.h"

#include <algorithm>
#include <bit>
#include <cstring>

namespace gr::precoding::kernels {
namespace {

static_assert(std::endian::native == std::endian::little);

/// Multiplying by this moves a byte's bits, highest first, to or from one in each of eight bytes.
constexpr std::uint64_t bit_spreader = 0x8040201008040201;
constexpr std::uint64_t low_bits = 0x0101010101010101;

constexpr std::size_t scrambler_bytes = 4096;

/// The sequence of x^15 + x^14 + 1.
std::vector<std::uint8_t> scrambler_sequence()
{
    std::vector<std::uint8_t> bytes(scrambler_bytes);
    unsigned state = 0x4A80;
    for (std::uint8_t& byte : bytes) {
        for (int bit = 0; bit < 8; ++bit) {
            state = state << 1U | ((state >> 14U ^ state >> 13U) & 1U);
        }
        byte = static_cast<std::uint8_t>(state);
    }
    return bytes;
}

} // namespace

message_coder::message_coder(std::size_t max_bytes)
    : d_codec(8 * max_bytes),
      d_scrambler(scrambler_sequence()),
      d_bits(8 * max_bytes),
      d_coded(max_coded_bits),
      d_llrs(2 * max_front)
{
}

bits_out message_coder::encode(code kind, std::span<const std::uint8_t> message, std::size_t length)
{
    const bits_out bits = d_bits.first(8 * message.size());
    const std::uint8_t* scrambler = d_scrambler.data();
    for (std::size_t i = 0; i < message.size(); ++i) {
        const std::uint64_t byte = message[i] ^ scrambler[i % scrambler_bytes];
        const std::uint64_t spread = byte * bit_spreader >> 7U & low_bits;
        std::memcpy(&bits[8 * i], &spread, sizeof spread);
    }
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
    const std::uint8_t* scrambler = d_scrambler.data();
    for (std::size_t i = 0; i < message.size(); ++i) {
        std::uint64_t spread = 0;
        std::memcpy(&spread, &bits[8 * i], sizeof spread);
        message[i] = (spread * bit_spreader >> 56U) ^ scrambler[i % scrambler_bytes];
    }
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
                                    float noise_variance,
                                    std::span<std::uint8_t> message)
{
    const std::span<float> llrs = d_llrs.first(2 * symbols.size());
    constellation(modulation::qpsk).llrs(symbols, noise_variance, false, llrs);
    const std::size_t count = 2 * robust_symbols(message.size());
    for (std::size_t i = llrs.size(); i-- > count;) {
        llrs[i - count] += llrs[i];
    }
    decode(code::conv_1_2, llrs, message);
}

} // namespace gr::precoding::kernels
