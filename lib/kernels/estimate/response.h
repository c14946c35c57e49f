// SPDX-License-Identifier: GPL-3.0-or-later
// Measuring and cleaning an estimate of an impulse response, at two samples a symbol.
#pragma once

#include "kernels/base/types.h"

#include <vector>

namespace gr::precoding::kernels {

/// How the energy of a response builds up along it, which tells where a window should lie.
class energy_curve
{
public:
    explicit energy_curve(std::size_t most_taps) { d_before.reserve(most_taps + 1); }

    void assign(samples_in taps);

    /// Where a window of `length` should start. A tap outside does harm in proportion to its
    /// distance, so the best window leaves as much energy before it as after it.
    std::int64_t window_start(std::size_t length) const;

    /// The share of the energy that is outside that window.
    float share_outside(std::size_t length) const;

private:
    std::vector<double> d_before{ 0 }; // the energy before each tap, and then the total
};

/// Write the power delay profile: the mean power of each tap and its nearest neighbours.
void delay_profile(samples_in taps, std::span<float> profile);

/// Shrink each tap by how little its `profile` stands above `floor`, as a Wiener filter would.
void denoise(samples_out taps, std::span<const float> profile, float floor);

} // namespace gr::precoding::kernels
