// SPDX-License-Identifier: GPL-3.0-or-later
// The channel interleaver. Of n bits, bit i is sent in place (i * stride) mod n, with a stride near
// n over the golden ratio: neighbours in the code lie far apart on the air, and the other way
// round.
//
// n is rounded down to a multiple of 12 and the last bits stay in place. The stride then shares no
// factor with 2, 3 or 4, so successive bits take each of a QAM axis's bit levels in turn.
#pragma once

#include <cstdint>
#include <span>

namespace gr::precoding::kernels {

/// It moves the bits' places and not the bits, since a rate_matcher keeps the result as a table.
void interleave(std::span<const std::uint16_t> places, std::span<std::uint16_t> sent);

} // namespace gr::precoding::kernels
