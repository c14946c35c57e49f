// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/types.h"

namespace gr::precoding::kernels {

inline constexpr std::size_t crc_bytes = 4;

/// Write the CRC-32 (IEEE 802.3) of what precedes them into the last four bytes, low byte first.
void append_crc(std::span<std::uint8_t> bytes);

bool crc_matches(std::span<const std::uint8_t> bytes);

} // namespace gr::precoding::kernels
