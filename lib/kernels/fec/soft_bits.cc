// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/fec/soft_bits.h"

#include "kernels/base/vector_targets.h"

#include <algorithm>
#include <array>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/fec/soft_bits.cc"
#include <hwy/foreach_target.h>

#include "kernels/base/complex-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::precoding::kernels::HWY_NAMESPACE {

/// The mean of the normal numbers' exponent fields. Sums of integers are the same on every path.
double mean_exponent_field(std::span<const float> llrs)
{
    const hn::RebindToSigned<all_lanes> wide;
    const hn::RebindToSigned<one_lane> narrow;
    const auto accumulate = [&](auto d, std::size_t i, auto& sum, auto& count) HWY_ATTR {
        const auto bits = hn::BitCast(d, hn::LoadU(hn::Rebind<float, decltype(d)>(), &llrs[i]));
        const auto field = hn::And(hn::ShiftRight<23>(bits), hn::Set(d, 255));
        const auto normal = hn::And(hn::Gt(field, hn::Zero(d)), hn::Lt(field, hn::Set(d, 255)));
        sum = hn::Add(sum, hn::IfThenElseZero(normal, field));
        count = hn::Sub(count, hn::VecFromMask(d, normal));
    };
    auto sums = hn::Zero(wide);
    auto counts = hn::Zero(wide);
    std::size_t i = 0;
    for (; i + lanes <= llrs.size(); i += lanes) {
        accumulate(wide, i, sums, counts);
    }
    auto sum = hn::Set(narrow, hn::GetLane(hn::SumOfLanes(wide, sums)));
    auto count = hn::Set(narrow, hn::GetLane(hn::SumOfLanes(wide, counts)));
    for (; i < llrs.size(); ++i) {
        accumulate(narrow, i, sum, count);
    }
    return static_cast<double>(hn::GetLane(sum)) / std::max(hn::GetLane(count), 1);
}

void round_llrs(std::span<const float> llrs, float scale, float limit, soft_bits_out soft)
{
    for_each_vector(llrs.size(), [=](auto d, std::size_t i) HWY_ATTR {
        const hn::Rebind<soft_bit, decltype(d)> narrow;
        const auto scaled = hn::Mul(hn::LoadU(d, &llrs[i]), hn::Set(d, scale));
        const auto number = hn::IfThenZeroElse(hn::IsNaN(scaled), scaled);
        const auto held = hn::Min(hn::Max(number, hn::Set(d, -limit)), hn::Set(d, limit));
        hn::StoreU(hn::DemoteTo(narrow, hn::NearestInt(held)), narrow, &soft[i]);
    });
}

/// The compiler vectorises this, for each target.
void decide_bits(std::span<const float> llrs, std::uint8_t* __restrict bits)
{
    for (std::size_t i = 0; i < llrs.size(); ++i) {
        bits[i] = llrs[i] > 0 ? 1 : 0;
    }
}

/// The sum of the entropies, in units of 2^-15. With g = 1 - (LLR / 8)^2, or zero beyond, a bit's
/// entropy is close to (13 g^4 + 19 g^16) / 32.
std::uint64_t entropy_of(soft_bits_in soft)
{
    const auto entropy = [&](auto d, std::size_t i) HWY_ATTR {
        const hn::RebindToSigned<decltype(d)> signs;
        const auto size =
            hn::BitCast(d, hn::Min(hn::Abs(hn::LoadU(signs, &soft[i])), hn::Set(signs, 255)));
        const auto square = [](auto x) HWY_ATTR { return hn::MulHigh(x, x); };
        const auto g4 = square(square(hn::Not(hn::Mul(size, size))));
        return hn::Add(hn::MulHigh(g4, hn::Set(d, 13 << 10)),
                       hn::MulHigh(square(square(g4)), hn::Set(d, 19 << 10)));
    };
    std::uint64_t sum = 0;
    std::size_t i = 0;
#if HWY_TARGET != HWY_SCALAR
    const hn::ScalableTag<std::uint16_t> narrow;
    const hn::ScalableTag<std::uint32_t> wide;
    auto sums = hn::Zero(wide);
    for (; i + hn::Lanes(narrow) <= soft.size(); i += hn::Lanes(narrow)) {
        const auto pairs = hn::BitCast(wide, entropy(narrow, i));
        const auto low = hn::And(pairs, hn::Set(wide, 0xFFFF));
        sums = hn::Add(sums, hn::Add(low, hn::ShiftRight<16>(pairs)));
    }
    sum = hn::GetLane(hn::SumOfLanes(wide, sums));
#endif
    for (; i < soft.size(); ++i) {
        sum += hn::GetLane(entropy(hn::CappedTag<std::uint16_t, 1>{}, i));
    }
    return sum;
}

} // namespace gr::precoding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::precoding::kernels {

HWY_EXPORT(mean_exponent_field);
HWY_EXPORT(round_llrs);
HWY_EXPORT(decide_bits);
HWY_EXPORT(entropy_of);

float typical_size(std::span<const float> llrs)
{
    // The field is the logarithm plus 127, rounded down. The floor keeps 1 / size well in range.
    const double logarithm = HWY_DYNAMIC_DISPATCH(mean_exponent_field)(llrs) - 126.5;
    return static_cast<float>(std::exp2(std::max(logarithm, -110.0)));
}

void quantise(std::span<const float> llrs, float scale, soft_bit limit, soft_bits_out soft)
{
    HWY_DYNAMIC_DISPATCH(round_llrs)(llrs, scale, limit, soft);
}

void hard_decisions(std::span<const float> llrs, std::span<std::uint8_t> bits)
{
    HWY_DYNAMIC_DISPATCH(decide_bits)(llrs, bits.data());
}

double information_in(soft_bits_in soft)
{
    // Rounding leaves a zero's entropy a little under one bit, and a zero must hold nothing.
    const std::array<soft_bit, 1> zero{};
    const auto unit = static_cast<double>(HWY_DYNAMIC_DISPATCH(entropy_of)(zero));
    const auto entropy = static_cast<double>(HWY_DYNAMIC_DISPATCH(entropy_of)(soft));
    return static_cast<double>(soft.size()) - entropy / unit;
}

} // namespace gr::precoding::kernels
#endif
