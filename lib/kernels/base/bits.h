// SPDX-License-Identifier: GPL-3.0-or-later
// Between a byte and its eight bits, highest first and one to a byte.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>

namespace gr::precoding::kernels {

static_assert(std::endian::native == std::endian::little);

/// Multiplying by this moves a byte's bits to, or from, one in each of eight bytes.
inline constexpr std::uint64_t bit_spreader = 0x8040201008040201;

inline void unpack_byte(std::uint8_t byte, std::uint8_t* bits)
{
    const std::uint64_t spread = byte * bit_spreader >> 7U & 0x0101010101010101U;
    std::memcpy(bits, &spread, sizeof spread);
}

/// Each of the eight must be 0 or 1.
inline std::uint8_t pack_byte(const std::uint8_t* bits)
{
    std::uint64_t spread = 0;
    std::memcpy(&spread, bits, sizeof spread);
    return static_cast<std::uint8_t>(spread * bit_spreader >> 56U);
}

} // namespace gr::precoding::kernels
