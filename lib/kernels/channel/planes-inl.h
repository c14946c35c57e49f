// SPDX-License-Identifier: GPL-3.0-or-later
// Vectors of samples in planes, and phases as 32-bit fractions of a cycle, which wrap exactly.
#if defined(PRECODING_PLANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef PRECODING_PLANES_INL_H
#undef PRECODING_PLANES_INL_H
#else
#define PRECODING_PLANES_INL_H
#endif

#include "kernels/base/complex-inl.h"
#include "kernels/channel/planes.h"

#include <hwy/contrib/math/math-inl.h>

#include <numbers>

HWY_BEFORE_NAMESPACE();
namespace gr::precoding::kernels::HWY_NAMESPACE {

static_assert(lanes < plane_buffer::padding);

using word_lanes = hn::RebindToUnsigned<all_lanes>;
using words = hn::Vec<word_lanes>;

HWY_INLINE complexes<all_lanes> load(planes from)
{
    return { hn::LoadU(all_lanes{}, from.re), hn::LoadU(all_lanes{}, from.im) };
}

HWY_INLINE void store(complexes<all_lanes> z, planes to)
{
    hn::StoreU(z.re, all_lanes{}, to.re);
    hn::StoreU(z.im, all_lanes{}, to.im);
}

/// a b + c, for a real a
HWY_INLINE complexes<all_lanes>
real_times_plus(hn::Vec<all_lanes> a, complexes<all_lanes> b, complexes<all_lanes> c)
{
    return { hn::MulAdd(a, b.re, c.re), hn::MulAdd(a, b.im, c.im) };
}

HWY_INLINE hn::Vec<all_lanes> signed_value(words bits)
{
    return hn::ConvertTo(all_lanes{}, hn::BitCast(hn::RebindToSigned<all_lanes>{}, bits));
}

/// exp(2πj phase / 2³²), to 4e-7. Half the angle is within ±π/2, where Taylor's series needs no
/// reduction of range, unlike Highway's Sin and Cos.
HWY_INLINE complexes<all_lanes> phasor(words phase)
{
    const all_lanes d;
    const auto x = hn::Mul(signed_value(phase), hn::Set(d, std::numbers::pi_v<float> * 0x1p-32F));
    const auto square = hn::Mul(x, x);
    const auto series = [&](auto... terms) HWY_ATTR {
        auto sum = hn::Zero(d);
        ((sum = hn::MulAdd(sum, square, hn::Set(d, 1.0F / terms))), ...);
        return sum;
    };
    const auto sine = hn::Mul(x, series(-39916800, 362880, -5040, 120, -6, 1));
    const auto cosine = series(479001600, -3628800, 40320, -720, 24, -2, 1);
    return { hn::NegMulAdd(sine, sine, hn::Mul(cosine, cosine)),
             hn::Mul(hn::Add(sine, sine), cosine) };
}

} // namespace gr::precoding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
