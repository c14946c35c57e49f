// SPDX-License-Identifier: GPL-3.0-or-later
// The way between a message's bytes and the bits that a code takes. The bits are scrambled by the
// first 4,096 bytes of the sequence of x^15 + x^14 + 1, over and over, so that dull data still
// uses the whole constellation.
#pragma once

#include "kernels/base/types.h"

namespace gr::precoding::kernels {

/// Write eight scrambled bits for each byte, highest first.
void scramble(std::span<const std::uint8_t> bytes, bits_out bits);

void descramble(bits_in bits, std::span<std::uint8_t> bytes);

/// The same in place, for bits that are already eight to a byte.
void descramble_packed(std::span<std::uint8_t> bytes);

} // namespace gr::precoding::kernels
