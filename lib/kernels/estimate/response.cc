// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/estimate/response.h"

#include <algorithm>

namespace gr::precoding::kernels {

void energy_curve::assign(samples_in taps)
{
    d_before.resize(taps.size() + 1);
    double sum = 0;
    for (std::size_t n = 0; n < taps.size(); ++n) {
        sum += std::norm(taps[n]);
        d_before[n + 1] = sum;
    }
}

std::int64_t energy_curve::window_start(std::size_t length) const
{
    if (length + 1 >= d_before.size()) {
        return 0;
    }
    const double total = d_before.back();
    const auto first_start_within = [&](double most) {
        const auto starts = std::span(d_before).first(d_before.size() - 1 - length);
        const auto leaves_more_after = [&](const double& before) {
            return total - (&before)[length] - before > most;
        };
        return std::partition_point(starts.begin(), starts.end(), leaves_more_after) -
               starts.begin();
    };
    // Short taps leave a range of windows that are all as good, and the middle one is safest.
    const double slack = 1e-6 * total;
    return (first_start_within(slack) + first_start_within(-slack)) / 2;
}

float energy_curve::share_outside(std::size_t length) const
{
    const auto start = static_cast<std::size_t>(window_start(length));
    const double inside = d_before[std::min(start + length, d_before.size() - 1)] - d_before[start];
    return static_cast<float>(1 - inside / d_before.back());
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
