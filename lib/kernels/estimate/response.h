// SPDX-License-Identifier: GPL-3.0-or-later
// Measuring and cleaning an estimate of an impulse response, at two samples a symbol.
#pragma once

#include "kernels/base/types.h"

namespace gr::precoding::kernels {

/// Where a window of `length` should start in `taps`. A tap outside does harm in proportion to its
/// distance, so the best window leaves as much energy before it as after it.
std::int64_t window_start(samples_in taps, std::size_t length);

/// The energy that is outside that window.
float energy_outside(samples_in taps, std::size_t length);

/// Write the power delay profile: the mean power of each tap and its nearest neighbours.
void delay_profile(samples_in taps, std::span<float> profile);

/// Shrink each tap by how little its `profile` stands above `floor`, as a Wiener filter would.
void denoise(samples_out taps, std::span<const float> profile, float floor);

} // namespace gr::precoding::kernels
