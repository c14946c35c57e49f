// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <span>

namespace gr::precoding::kernels {

using sample = std::complex<float>;
using samples_in = std::span<const sample>;
using samples_out = std::span<sample>;

/// Bits travel one to a byte, as 0 or 1.
using bits_in = std::span<const std::uint8_t>;
using bits_out = std::span<std::uint8_t>;

/// The longest feedback filter, without its leading 1, and the longest guard.
inline constexpr int max_feedback_taps = 256;

} // namespace gr::precoding::kernels
