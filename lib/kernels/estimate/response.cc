// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/estimate/response.h"

#include "kernels/dsp/mixer.h"

#include <algorithm>

namespace gr::precoding::kernels {

std::int64_t window_start(samples_in taps, std::size_t length)
{
    if (length >= taps.size()) {
        return 0;
    }
    // Short taps leave a range of windows that are all as good, and the middle one is safest.
    const double slack = 1e-6 * energy_of(taps);
    double after_less_before = 0;
    for (const sample tap : taps.subspan(length)) {
        after_less_before += std::norm(tap);
    }
    std::size_t start = 0;
    const auto advance_until = [&](double least) {
        for (; start + length < taps.size() && after_less_before > least; ++start) {
            after_less_before -= std::norm(taps[start]) + std::norm(taps[start + length]);
        }
        return start;
    };
    const std::size_t earliest = advance_until(slack);
    return static_cast<std::int64_t>(earliest + advance_until(-slack)) / 2;
}

float energy_outside(samples_in taps, std::size_t length)
{
    const auto start = static_cast<std::size_t>(window_start(taps, length));
    return energy_of(taps.first(start)) +
           energy_of(taps.subspan(std::min(start + length, taps.size())));
}

void delay_profile(samples_in taps, std::span<float> profile)
{
    constexpr std::size_t reach = 3;
    const auto power = [&](std::size_t n) { return n < taps.size() ? std::norm(taps[n]) : 0; };
    double sum = 0;
    for (std::size_t n = 0; n < taps.size() + reach; ++n) {
        sum += static_cast<double>(power(n)) - power(n - 2 * reach - 1);
        if (n >= reach) {
            profile[n - reach] = static_cast<float>(sum * (1.0 / (2 * reach + 1)));
        }
    }
}

void denoise(samples_out taps, std::span<const float> profile, float floor)
{
    for (std::size_t n = 0; n < taps.size(); ++n) {
        taps[n] *= profile[n] > floor ? 1 - floor / profile[n] : 0;
    }
}

} // namespace gr::precoding::kernels
