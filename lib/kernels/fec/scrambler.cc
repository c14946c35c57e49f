// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/fec/scrambler.h"

#include "kernels/base/bits.h"

#include <algorithm>
#include <array>

namespace gr::precoding::kernels {
namespace {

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

std::uint8_t scrambling_byte(std::size_t i)
{
    return scrambling_sequence[i % scrambling_sequence.size()];
}

} // namespace

void scramble(std::span<const std::uint8_t> bytes, bits_out bits)
{
    for (std::size_t i = 0; i < bytes.size(); ++i) {
        unpack_byte(bytes[i] ^ scrambling_byte(i), &bits[8 * i]);
    }
}

void descramble(bits_in bits, std::span<std::uint8_t> bytes)
{
    for (std::size_t i = 0; i < bytes.size(); ++i) {
        bytes[i] = pack_byte(&bits[8 * i]) ^ scrambling_byte(i);
    }
}

void descramble_packed(std::span<std::uint8_t> bytes)
{
    for (std::size_t first = 0; first < bytes.size(); first += scrambling_sequence.size()) {
        const std::size_t count = std::min(scrambling_sequence.size(), bytes.size() - first);
        for (std::size_t i = 0; i < count; ++i) {
            bytes[first + i] ^= scrambling_sequence[i];
        }
    }
}

} // namespace gr::precoding::kernels
