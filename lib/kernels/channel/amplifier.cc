// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/channel/amplifier.h"

#include "kernels/base/parameters.h"
#include "kernels/base/vector_targets.h"

#include <cmath>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/channel/amplifier.cc"
#include <hwy/foreach_target.h>

#include "kernels/base/complex-inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::precoding::kernels::HWY_NAMESPACE {

void compress(float inverse_power, float smoothness, samples_in in, samples_out out)
{
    for_each_vector(in.size(), [&](auto d, std::size_t i) HWY_ATTR {
        const auto x = load(d, &in[i]);
        const auto drive = hn::Mul(power(x), hn::Set(d, inverse_power));
        const auto bounded = hn::Min(hn::Max(drive, hn::Set(d, 1e-30F)), hn::Set(d, 1e38F));
        // ln(1 + e^u) = max(u, 0) + ln(1 + e^-|u|), which cannot overflow.
        const auto u = hn::Mul(hn::Log(d, bounded), hn::Set(d, smoothness));
        const auto small = hn::Exp(d, hn::Neg(hn::Min(hn::Abs(u), hn::Set(d, 40))));
        const auto sum =
            hn::Add(hn::Max(u, hn::Zero(d)), hn::Log(d, hn::Add(small, hn::Set(d, 1))));
        const auto gain = hn::Exp(d, hn::Mul(sum, hn::Set(d, -0.5F / smoothness)));
        store(complexes<decltype(d)>{ hn::Mul(x.re, gain), hn::Mul(x.im, gain) }, &out[i]);
    });
}

} // namespace gr::precoding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::precoding::kernels {

HWY_EXPORT(compress);

amplifier::amplifier(double saturation, double smoothness)
    : d_inverse_power(std::pow(
          in_range("saturation", saturation, 1e-9, std::numeric_limits<double>::infinity()), -2)),
      d_smoothness(in_range("smoothness", smoothness, 0.5, 1000))
{
}

void amplifier::amplify(samples_in in, samples_out out) const
{
    HWY_DYNAMIC_DISPATCH(compress)(d_inverse_power, d_smoothness, in, out);
}

} // namespace gr::precoding::kernels
#endif
