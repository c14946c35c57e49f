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

/// On x86, load() and store() must move numbers across the vector to keep their order. Work that
/// treats all lanes alike can use load_unordered() and store_unordered(), on complex or real
/// numbers. With 8 lanes their order is 0, 4, 1, 5, 2, 6, 3, 7, so never mix the two kinds in one
/// sum.
template <class D>
inline constexpr bool has_cheaper_order = HWY_ARCH_X86&& hn::MaxLanes(D{}) > 1;

/// Transpose each square that a pair of lanes of `first` makes with the same pair of `second`.
template <class D>
HWY_INLINE complexes<D> transposed(hn::Vec<D> first, hn::Vec<D> second)
{
#if HWY_TARGET == HWY_SCALAR
    return { first, second };
#else
    return { hn::OddEven(hn::DupEven(second), first), hn::OddEven(second, hn::DupOdd(first)) };
#endif
}

template <class D>
HWY_INLINE complexes<D> load_unordered(D d, const sample* from)
{
    if constexpr (has_cheaper_order<D>) {
        const auto* parts = reinterpret_cast<const float*>(from);
        return transposed<D>(hn::LoadU(d, parts), hn::LoadU(d, parts + hn::Lanes(d)));
    } else {
        return load(d, from);
    }
}

template <class D>
HWY_INLINE void store_unordered(complexes<D> z, sample* to)
{
    if constexpr (has_cheaper_order<D>) {
        auto* parts = reinterpret_cast<float*>(to);
        const auto [first, second] = transposed<D>(z.re, z.im);
        hn::StoreU(first, D{}, parts);
        hn::StoreU(second, D{}, parts + hn::Lanes(D{}));
    } else {
        store(z, to);
    }
}

/// Fill each lane from the one that `source(lane)` names, if the orders differ.
template <class D, class Source>
HWY_INLINE hn::Vec<D> reordered(D d, hn::Vec<D> values, Source /*source*/)
{
    if constexpr (has_cheaper_order<D>) {
        static constexpr auto sources = [] {
            std::array<std::int32_t, hn::MaxLanes(D{})> table{};
            for (std::size_t lane = 0; lane < table.size(); ++lane) {
                table[lane] = static_cast<std::int32_t>(Source{}(lane));
            }
            return table;
        }();
        return hn::TableLookupLanes(values, hn::SetTableIndices(d, sources.data()));
    } else {
        return values;
    }
}

template <class D>
HWY_INLINE hn::Vec<D> load_unordered(D d, const float* from)
{
    return reordered(
        d, hn::LoadU(d, from), [](std::size_t lane) { return lane / 2 + lane % 2 * lanes / 2; });
}

template <class D>
HWY_INLINE void store_unordered(hn::Vec<D> values, D d, float* to)
{
    const auto source = [](std::size_t n) { return 2 * n % lanes + 2 * n / lanes; };
    hn::StoreU(reordered(d, values, source), d, to);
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

/// conj(a) b + c
template <class D>
HWY_INLINE complexes<D> conjugate_times_plus(complexes<D> a, complexes<D> b, complexes<D> c)
{
    return { hn::MulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, c.re)),
             hn::NegMulAdd(a.im, b.re, hn::MulAdd(a.re, b.im, c.im)) };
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

HWY_INLINE packed swap_parts(packed z)
{
#if HWY_TARGET == HWY_SCALAR
    return z;
#else
    return hn::Reverse2(all_lanes{}, z);
#endif
}

HWY_INLINE packed times_j(packed z)
{
    const all_lanes d;
    return hn::Xor(swap_parts(z), hn::OddEven(hn::Zero(d), hn::SignBit(d)));
}

/// The sum of the numbers in a packed vector.
template <class D = all_lanes>
HWY_INLINE sample total_packed(hn::Vec<D> z)
{
#if HWY_TARGET != HWY_SCALAR
    if constexpr (hn::MaxLanes(D{}) > 2) {
        const hn::Half<D> half;
        return total_packed<hn::Half<D>>(hn::Add(hn::LowerHalf(half, z), hn::UpperHalf(half, z)));
    }
#endif
    return { hn::GetLane(z), hn::ExtractLane(z, 1) };
}

template <class D>
HWY_INLINE sample total(complexes<D> a)
{
    if constexpr (hn::MaxLanes(D{}) > 1) {
        const auto [first, second] = transposed<D>(a.re, a.im);
        return total_packed<D>(hn::Add(first, second));
    } else {
        return { hn::GetLane(a.re), hn::GetLane(a.im) };
    }
}

HWY_INLINE sample sum_all(samples_in samples)
{
    // Four sums, so that no addition waits for the one before.
    const all_lanes d;
    std::array sums{ hn::Zero(d), hn::Zero(d), hn::Zero(d), hn::Zero(d) };
    std::size_t n = 0;
    while (lanes > 1 && n + sums.size() * packed_count <= samples.size()) {
        for (packed& sum : sums) {
            sum = hn::Add(sum, load_packed(&samples[n]));
            n += packed_count;
        }
    }
    sample sum = lanes == 1
                     ? 0
                     : total_packed(hn::Add(hn::Add(sums[0], sums[1]), hn::Add(sums[2], sums[3])));
    for (; n < samples.size(); ++n) {
        sum += samples[n];
    }
    return sum;
}

/// One number, made ready to multiply packed vectors by.
class packed_factor
{
public:
    HWY_INLINE explicit packed_factor(sample factor)
        : d_re(hn::Set(all_lanes{}, factor.real())),
          d_im(times_j(hn::Set(all_lanes{}, factor.imag())))
    {
    }

    /// z factor + sum
    HWY_INLINE packed times_plus(packed z, packed sum) const
    {
        return hn::MulAdd(swap_parts(z), d_im, hn::MulAdd(z, d_re, sum));
    }

private:
    packed d_re;
    packed d_im; // with the sign that each part needs
};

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
