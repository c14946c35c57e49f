// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/fec/scrambler.h"

#include <array>
#include <bit>
#include <cstring>

namespace gr::precoding::kernels {
namespace {

static_assert(std::endian::native == std::endian::little);

/// Multiplying by this moves a byte's bits, highest first, to or from one in each of eight bytes.
constexpr std::uint64_t bit_spreader = 0x8040201008040201;
constexpr std::uint64_t low_bits = 0x0101010101010101;

constexpr auto scrambling_sequence = [] {
    std::array<std::uint8_t, 4096> bytes{};
    unsigned state = 0x4A80;
    for (std::uint8_t& byte : bytes) {
        for (int bit = 0; bit < 8; ++bit) {
            state = state << 1U | ((state >> 14U ^ state >> 13U) & 1U);
        }
        byte = static_cast<std::uint8_t>(state);
    }
    return bytes;
}();

} // namespace

void scramble(std::span<const std::uint8_t> bytes, bits_out bits)
{
    for (std::size_t i = 0; i < bytes.size(); ++i) {
        const std::uint64_t byte = bytes[i] ^ scrambling_sequence[i % scrambling_sequence.size()];
        const std::uint64_t spread = byte * bit_spreader >> 7U & low_bits;
        std::memcpy(&bits[8 * i], &spread, sizeof spread);
    }
}

void descramble(bits_in bits, std::span<std::uint8_t> bytes)
{
    for (std::size_t i = 0; i < bytes.size(); ++i) {
        std::uint64_t spread = 0;
        std::memcpy(&spread, &bits[8 * i], sizeof spread);
        bytes[i] =
            (spread * bit_spreader >> 56U) ^ scrambling_sequence[i % scrambling_sequence.size()];
    }
}

} // namespace gr::precoding::kernels
