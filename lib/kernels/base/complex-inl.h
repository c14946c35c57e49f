// SPDX-License-Identifier: GPL-3.0-or-later
// Complex arithmetic on Highway vectors of any width. Compiled once for each target.
#if defined(PRECODING_COMPLEX_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef PRECODING_COMPLEX_INL_H
#undef PRECODING_COMPLEX_INL_H
#else
#define PRECODING_COMPLEX_INL_H
#endif

#include "kernels/base/types.h"

#include <hwy/highway.h>

#include <array>
#include <numeric>

HWY_BEFORE_NAMESPACE();
namespace gr::precoding::kernels::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using all_lanes = hn::ScalableTag<float>;
using one_lane = hn::CappedTag<float, 1>;
inline constexpr std::size_t lanes = hn::MaxLanes(all_lanes{});

/// One complex number in each lane.
template <class D>
struct complexes {
    hn::Vec<D> re;
    hn::Vec<D> im;
};

template <class D>
HWY_INLINE complexes<D> load(D d, const sample* from)
{
    // Without the braces, GCC on aarch64 builds the constructor for the wrong target.
    complexes<D> z{};
    hn::LoadInterleaved2(d, reinterpret_cast<const float*>(from), z.re, z.im);
    return z;
}

template <class D>
HWY_INLINE void store(complexes<D> z, sample* to)
{
    hn::StoreInterleaved2(z.re, z.im, D{}, reinterpret_cast<float*>(to));
}

template <class D>
HWY_INLINE complexes<D> broadcast(D d, sample z)
{
    return { hn::Set(d, z.real()), hn::Set(d, z.imag()) };
}

template <class D>
HWY_INLINE complexes<D> add(complexes<D> a, complexes<D> b)
{
    return { hn::Add(a.re, b.re), hn::Add(a.im, b.im) };
}

template <class D>
HWY_INLINE complexes<D> subtract(complexes<D> a, complexes<D> b)
{
    return { hn::Sub(a.re, b.re), hn::Sub(a.im, b.im) };
}

template <class D>
HWY_INLINE complexes<D> times(complexes<D> a, complexes<D> b)
{
    return { hn::NegMulAdd(a.im, b.im, hn::Mul(a.re, b.re)),
             hn::MulAdd(a.im, b.re, hn::Mul(a.re, b.im)) };
}

/// a b + c
template <class D>
HWY_INLINE complexes<D> times_plus(complexes<D> a, complexes<D> b, complexes<D> c)
{
    return { hn::NegMulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, c.re)),
             hn::MulAdd(a.im, b.re, hn::MulAdd(a.re, b.im, c.im)) };
}

template <class D>
HWY_INLINE complexes<D> conjugate(complexes<D> a)
{
    return { a.re, hn::Neg(a.im) };
}

template <class D>
HWY_INLINE hn::Vec<D> power(complexes<D> a)
{
    return hn::MulAdd(a.re, a.re, hn::Mul(a.im, a.im));
}

template <class D>
HWY_INLINE sample total(complexes<D> a)
{
    return { hn::GetLane(hn::SumOfLanes(D{}, a.re)), hn::GetLane(hn::SumOfLanes(D{}, a.im)) };
}

/// Half as many complex numbers, left as they lie in memory. Multiplying them all by one number so
/// needs one shuffle, where load() and store() need several. Scalar code holds none this way.
using packed = hn::Vec<all_lanes>;
inline constexpr std::size_t packed_count = lanes / 2;

/// How many of `count` numbers fill whole packed vectors.
constexpr std::size_t whole_packs(std::size_t count)
{
    return lanes == 1 ? 0 : count & ~(packed_count - 1);
}

HWY_INLINE packed load_packed(const sample* from)
{
    return hn::LoadU(all_lanes{}, reinterpret_cast<const float*>(from));
}

HWY_INLINE void store_packed(packed z, sample* to)
{
    hn::StoreU(z, all_lanes{}, reinterpret_cast<float*>(to));
}

HWY_INLINE packed times_j(packed z)
{
#if HWY_TARGET == HWY_SCALAR
    return z;
#else
    const all_lanes d;
    return hn::Xor(hn::Reverse2(d, z), hn::OddEven(hn::Zero(d), hn::SignBit(d)));
#endif
}

HWY_INLINE sample total_packed(packed z)
{
    std::array<sample, lanes> numbers{};
    store_packed(z, numbers.data());
    return std::reduce(numbers.begin(), numbers.begin() + packed_count);
}

/// z gain + sum
HWY_INLINE packed times_plus(packed z, sample gain, packed sum)
{
    const all_lanes d;
    return hn::MulAdd(
        times_j(z), hn::Set(d, gain.imag()), hn::MulAdd(z, hn::Set(d, gain.real()), sum));
}

/// Call `step(tag, index)` on whole vectors, then on each item that is left.
template <class Step>
HWY_INLINE void for_each_vector(std::size_t count, Step step)
{
    std::size_t i = 0;
    for (; i + lanes <= count; i += lanes) {
        step(all_lanes{}, i);
    }
    for (; i < count; ++i) {
        step(one_lane{}, i);
    }
}

/// Return the sum that `add(tag, sum, vector)` builds from all the values.
template <class Add>
HWY_INLINE float sum_over(std::span<const float> values, Add add)
{
    // Four sums, so that no addition waits for the one before.
    const all_lanes d;
    std::array sums{ hn::Zero(d), hn::Zero(d), hn::Zero(d), hn::Zero(d) };
    std::size_t n = 0;
    while (n + sums.size() * lanes <= values.size()) {
        for (auto& sum : sums) {
            sum = add(d, sum, hn::LoadU(d, &values[n]));
            n += lanes;
        }
    }
    auto all = hn::Add(hn::Add(sums[0], sums[1]), hn::Add(sums[2], sums[3]));
    for (; n + lanes <= values.size(); n += lanes) {
        all = add(d, all, hn::LoadU(d, &values[n]));
    }
    auto sum = hn::Set(one_lane{}, hn::GetLane(hn::SumOfLanes(d, all)));
    for (; n < values.size(); ++n) {
        sum = add(one_lane{}, sum, hn::LoadU(one_lane{}, &values[n]));
    }
    return hn::GetLane(sum);
}

} // namespace gr::precoding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
