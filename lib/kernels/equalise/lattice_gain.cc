// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/equalise/lattice_gain.h"

#include "kernels/base/vector_targets.h"

#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/equalise/lattice_gain.cc"
#include <hwy/foreach_target.h>

#include "kernels/base/complex-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::precoding::kernels::HWY_NAMESPACE {

/// The symbols that do not fill a vector on every path are left out.
void sum_pulls(samples_in symbols, float spacing, lattice_gain::sums& sums)
{
    const all_lanes d;
    // Each value's signed distance from the nearest level, in spacings.
    const auto distance = [&](auto part) HWY_ATTR {
        const auto place = hn::MulAdd(part, hn::Set(d, 1 / spacing), hn::Set(d, 0.5F));
        return hn::Sub(place, hn::Round(place));
    };
    // Two parabolas stand in for the sine, and their slope, over 2 pi, for the cosine.
    const auto sine = [&](auto x) HWY_ATTR {
        return hn::Mul(x, hn::NegMulAdd(hn::Abs(x), hn::Set(d, 16), hn::Set(d, 8)));
    };
    constexpr float peak = 4 / std::numbers::pi_v<float>;
    const std::size_t count = symbols.size() / 16 * 16;
    auto pull = broadcast(d, 0);
    auto pull_power = hn::Zero(d);
    auto stiffness = hn::Zero(d);
    auto fourths = hn::Zero(d);
    auto squares = hn::Zero(d);
    for (std::size_t n = 0; n < count; n += lanes) {
        const auto y = load_unordered(d, &symbols[n]);
        const auto re = distance(y.re);
        const auto im = distance(y.im);
        const complexes<all_lanes> p{ sine(re), sine(im) };
        const auto cosine = hn::NegMulAdd(
            hn::Add(hn::Abs(re), hn::Abs(im)), hn::Set(d, 2 * peak), hn::Set(d, peak));
        pull = times_plus(p, conjugate(y), pull);
        pull_power = hn::MulAdd(power(p), power(y), pull_power);
        stiffness = hn::MulAdd(cosine, power(y), stiffness);
        fourths = hn::MulAdd(power(y), power(y), fourths);
        squares = hn::MulAdd(re, re, hn::MulAdd(im, im, squares));
    }
    const auto sum_of_lanes = [&](auto v) HWY_ATTR { return hn::GetLane(hn::SumOfLanes(d, v)); };
    sums.pull += total(pull);
    sums.pull_power += sum_of_lanes(pull_power);
    sums.stiffness += sum_of_lanes(stiffness);
    sums.by_chance += sum_of_lanes(fourths) * peak * peak / 6;
    sums.distances += sum_of_lanes(squares) * spacing * spacing;
    sums.symbols += count;
}

} // namespace gr::precoding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::precoding::kernels {

HWY_EXPORT(sum_pulls);

void lattice_gain::add(samples_in symbols)
{
    HWY_DYNAMIC_DISPATCH(sum_pulls)(symbols, d_spacing, d_sums);
}

std::optional<lattice_gain::estimate> lattice_gain::result() const
{
    constexpr float least_deviations = 3;
    if (!(d_sums.stiffness > least_deviations * std::sqrt(d_sums.by_chance))) {
        return std::nullopt;
    }
    // This is one step of Newton's method.
    const float slope = 2 * std::numbers::pi_v<float> / d_spacing * d_sums.stiffness;
    return estimate{ 1.0F + d_sums.pull / slope, d_sums.pull_power / (slope * slope) };
}

} // namespace gr::precoding::kernels
#endif
