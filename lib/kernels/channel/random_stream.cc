// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/channel/random_stream.h"

#include "kernels/base/vector_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/channel/random_stream.cc"
#include <hwy/foreach_target.h>

#include "kernels/channel/planes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::precoding::kernels::HWY_NAMESPACE {

template <int... Rotations>
HWY_INLINE void threefry_rounds(words& a, words& b)
{
    ((a = hn::Add(a, b), b = hn::Xor(hn::RotateRight<32 - Rotations>(b), a)), ...);
}

/// Threefry-2x32 with 20 rounds (Salmon, Moraes, Dror and Shaw 2011), on the counter (a, b).
HWY_INLINE void threefry(std::uint64_t key, words& a, words& b)
{
    const auto low = static_cast<std::uint32_t>(key);
    const auto high = static_cast<std::uint32_t>(key >> 32);
    const std::uint32_t schedule[] = { low, high, low ^ high ^ 0x1BD11BDAU };
    const auto inject = [&](std::uint32_t n) HWY_ATTR {
        a = hn::Add(a, hn::Set(word_lanes{}, schedule[n % 3]));
        b = hn::Add(b, hn::Set(word_lanes{}, schedule[(n + 1) % 3] + n));
    };
    inject(0);
    for (std::uint32_t n = 1; n <= 5; ++n) {
        if (n % 2 == 1) {
            threefry_rounds<13, 15, 26, 6>(a, b);
        } else {
            threefry_rounds<17, 29, 16, 24>(a, b);
        }
        inject(n);
    }
}

void box_muller(std::uint64_t key, std::uint64_t first, std::size_t count, planes out)
{
    const all_lanes d;
    const word_lanes w;
    // The bits wait in `out`: two short loops overlap their iterations better than a long one.
    for (std::size_t i = 0; i < count; i += lanes) {
        const words low = hn::Set(w, static_cast<std::uint32_t>(first + i));
        const words high = hn::Set(w, static_cast<std::uint32_t>((first + i) >> 32));
        words a = hn::Add(low, hn::Iota(w, 0));
        words b = hn::Add(high, hn::IfThenElseZero(hn::Lt(a, low), hn::Set(w, 1)));
        threefry(key, a, b);
        store({ hn::BitCast(d, a), hn::BitCast(d, b) }, out + i);
    }
    for (std::size_t i = 0; i < count; i += lanes) {
        const auto bits = load(out + i);
        const words a = hn::BitCast(w, bits.re);
        const words b = hn::BitCast(w, bits.im);
        // The nine bits that the phase can spare refine the smallest values, which are the tail.
        const words spare = hn::And(b, hn::Set(w, 511));
        const auto fine =
            hn::MulAdd(signed_value(spare), hn::Set(d, 0x1p-40F), hn::Set(d, 0x1p-41F));
        const auto uniform =
            hn::MulAdd(signed_value(hn::ShiftRight<1>(a)), hn::Set(d, 0x1p-31F), fine);
        const auto magnitude = hn::Sqrt(hn::Abs(hn::Log(d, uniform)));
        const auto direction = phasor(hn::Xor(b, spare));
        store({ hn::Mul(magnitude, direction.re), hn::Mul(magnitude, direction.im) }, out + i);
    }
}

} // namespace gr::precoding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::precoding::kernels {
namespace {

/// Number `index` of SplitMix64 (Steele, Lea and Flood 2014).
std::uint64_t split_mix(std::uint64_t seed, std::uint64_t index)
{
    std::uint64_t z = seed + (index + 1) * 0x9E3779B97F4A7C15U;
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9U;
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBU;
    return z ^ (z >> 31);
}

} // namespace

HWY_EXPORT(box_muller);

random_stream::random_stream(std::uint64_t seed, purpose use, std::uint64_t variant)
    : d_key(split_mix(split_mix(seed, static_cast<std::uint64_t>(use)), variant))
{
}

double random_stream::uniform(std::uint64_t index) const
{
    return (static_cast<double>(split_mix(d_key, index) >> 12) + 0.5) * 0x1p-52;
}

void random_stream::gaussian(std::uint64_t first, std::size_t count, planes out) const
{
    HWY_DYNAMIC_DISPATCH(box_muller)(d_key, first, count, out);
}

} // namespace gr::precoding::kernels
#endif
