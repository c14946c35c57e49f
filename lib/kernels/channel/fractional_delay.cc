// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/channel/fractional_delay.h"

#include <cmath>
#include <numbers>

namespace gr::precoding::kernels {
namespace {

/// A sinc under the exponential of a semicircle, a window as good as Kaiser's.
float windowed_sinc(double time, double half_length)
{
    constexpr double beta = 8.5;
    const double edge = time / half_length;
    const double angle = std::numbers::pi * time;
    const double window = std::exp(beta * (std::sqrt(1 - edge * edge) - 1));
    return static_cast<float>(time == 0 ? 1 : window * std::sin(angle) / angle);
}

} // namespace

delay_filter fractional_delay(double fraction)
{
    delay_filter taps{};
    const double centre = delay_filter_latency + fraction;
    for (std::size_t k = 0; k < taps.size(); ++k) {
        taps[k] = windowed_sinc(static_cast<double>(k) - centre, taps.size() / 2.0);
    }
    return taps;
}

} // namespace gr::precoding::kernels
