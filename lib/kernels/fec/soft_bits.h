// SPDX-License-Identifier: GPL-3.0-or-later
// LLRs as the 16-bit integers on which the decoders work.
#pragma once

#include "kernels/base/types.h"

namespace gr::precoding::kernels {

using soft_bit = std::int16_t;
using soft_bits_in = std::span<const soft_bit>;
using soft_bits_out = std::span<soft_bit>;

/// Where true LLRs matter, a soft bit is an LLR times this.
inline constexpr float soft_bits_per_nat = 32;

/// The geometric mean of the sizes, to within a factor of 1.5. Zeros, infinities and NaNs are left
/// out, and a few wild values barely move it.
float typical_size(std::span<const float> llrs);

/// Round `llrs * scale`, held within +-limit. A NaN becomes 0, which favours neither bit.
void quantise(std::span<const float> llrs, float scale, soft_bit limit, soft_bits_out soft);

/// Write 1 for each LLR that favours it, and otherwise 0.
void hard_decisions(std::span<const float> llrs, std::span<std::uint8_t> bits);

/// The mutual information, in bits, that soft bits of true LLRs hold about what was sent. It is the
/// sum of 1 - H(1 / (1 + e^|LLR|)), with H the binary entropy, to within 0.011 a term. It takes up
/// to 2^17 soft bits.
double information_in(soft_bits_in soft);

} // namespace gr::precoding::kernels
