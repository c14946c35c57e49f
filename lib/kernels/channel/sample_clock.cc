// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/channel/sample_clock.h"

#include "kernels/base/vector_targets.h"

#include <cmath>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/channel/sample_clock.cc"
#include <hwy/foreach_target.h>

#include "kernels/channel/planes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::precoding::kernels::HWY_NAMESPACE {

void convolve_real(const float* filter, planes in, std::size_t count, planes out)
{
    const all_lanes d;
    for (std::size_t i = 0; i < count; i += lanes) {
        auto sum = broadcast(d, 0);
        for (std::size_t k = 0; k < sample_clock::filter_length; ++k) {
            sum = real_times_plus(hn::Set(d, filter[k]), load(in + i - k), sum);
        }
        store(sum, out + i);
    }
}

} // namespace gr::precoding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::precoding::kernels {

HWY_EXPORT(convolve_real);

sample_clock::sample_clock(std::size_t longest_delay)
    : d_bank(phases + 1), d_line(longest_delay + filter_length + 2)
{
    for (std::size_t phase = 0; phase <= phases; ++phase) {
        d_bank[phase] = fractional_delay(static_cast<double>(phase) / phases);
    }
}

void sample_clock::set_delay(double delay, double drift)
{
    if (!d_interpolates) {
        d_whole_delay = static_cast<std::size_t>(delay);
        return;
    }
    const double slipped = std::round(drift);
    d_slip += static_cast<int>(slipped - std::exchange(d_slipped, slipped));
    // What is left of the drift can be negative, so one sample of the latency is spent here.
    const double total = 1 + delay + (drift - slipped);
    d_whole_delay = static_cast<std::size_t>(total);
    const double place = (total - std::floor(total)) * phases;
    const auto phase = static_cast<std::size_t>(place);
    const auto share = static_cast<float>(place - std::floor(place));
    for (std::size_t k = 0; k < filter_length; ++k) {
        d_filter[k] = d_bank[phase][k] + share * (d_bank[phase + 1][k] - d_bank[phase][k]);
    }
}

planes sample_clock::input(std::size_t count)
{
    d_piece = { d_line.extend(count), count };
    return d_piece.samples;
}

sample_clock::piece sample_clock::resample()
{
    planes first = d_piece.samples - d_whole_delay;
    if (!d_interpolates) {
        return { first, d_piece.count };
    }
    const int slip = std::exchange(d_slip, 0);
    first = { first.re - slip, first.im - slip };
    const std::size_t count = d_piece.count + slip;
    HWY_DYNAMIC_DISPATCH(convolve_real)(d_filter.data(), first, count, d_out.begin());
    return { d_out.begin(), count };
}

} // namespace gr::precoding::kernels
#endif
