// SPDX-License-Identifier: GPL-3.0-or-later
// The interpolator behind the channel's sample clock, its paths and its interferers.
#pragma once

#include <array>
#include <cstddef>

namespace gr::precoding::kernels {

/// The taps of a windowed sinc. Up to 0.33 of the sample rate its error is under -70 dB.
using delay_filter = std::array<float, 16>;

/// The whole samples by which every such filter delays.
inline constexpr std::size_t delay_filter_latency = 7;

/// The filter that delays by its latency and a further `fraction` of a sample, from 0 to 1.
delay_filter fractional_delay(double fraction);

} // namespace gr::precoding::kernels
