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

} // namespace gr::precoding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
