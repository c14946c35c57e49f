// SPDX-License-Identifier: GPL-3.0-or-later
// In units of half the spacing, the L levels are the odd numbers, and Gray's code is a series of
// reflections: t[0] = level, t[j] = L / 2^j - |t[j - 1]|. Bit j is t[j] > 0, and |t[j]| is the
// distance to the nearest place where that bit changes. Nothing here needs a table or a search.
#include "kernels/fec/constellation.h"

#include "kernels/base/parameters.h"
#include "kernels/base/vector_targets.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/fec/constellation.cc"
#include <hwy/foreach_target.h>

#include "kernels/base/complex-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::precoding::kernels::HWY_NAMESPACE {
namespace {

/// A vector for each bit of a level.
template <class D, int Bits>
struct planes {
    hn::Vec<D> bit[Bits];
};

template <int Bits, class D>
HWY_INLINE planes<D, Bits> load_planes(D d, const hn::TFromD<D>* from)
{
    planes<D, Bits> p{};
    if constexpr (Bits == 1) {
        p.bit[0] = hn::LoadU(d, from);
    } else if constexpr (Bits == 2) {
        hn::LoadInterleaved2(d, from, p.bit[0], p.bit[1]);
    } else if constexpr (Bits == 3) {
        hn::LoadInterleaved3(d, from, p.bit[0], p.bit[1], p.bit[2]);
    } else if constexpr (Bits == 4) {
        hn::LoadInterleaved4(d, from, p.bit[0], p.bit[1], p.bit[2], p.bit[3]);
    } else {
        // Highway interleaves four vectors at most, so the fifth is taken out first.
        constexpr std::size_t count = hn::MaxLanes(D{});
        std::array<hn::TFromD<D>, Bits * count> apart;
        for (std::size_t i = 0; i < count; ++i) {
            hwy::CopyBytes<4 * sizeof *from>(from + Bits * i, &apart[4 * i]);
            apart[4 * count + i] = from[Bits * i + 4];
        }
        hn::LoadInterleaved4(d, apart.data(), p.bit[0], p.bit[1], p.bit[2], p.bit[3]);
        p.bit[4] = hn::LoadU(d, &apart[4 * count]);
    }
    return p;
}

template <class D, int Bits>
HWY_INLINE void store_planes(const planes<D, Bits>& p, hn::TFromD<D>* to)
{
    if constexpr (Bits == 1) {
        hn::StoreU(p.bit[0], D{}, to);
    } else if constexpr (Bits == 2) {
        hn::StoreInterleaved2(p.bit[0], p.bit[1], D{}, to);
    } else if constexpr (Bits == 3) {
        hn::StoreInterleaved3(p.bit[0], p.bit[1], p.bit[2], D{}, to);
    } else if constexpr (Bits == 4) {
        hn::StoreInterleaved4(p.bit[0], p.bit[1], p.bit[2], p.bit[3], D{}, to);
    } else {
        constexpr std::size_t count = hn::MaxLanes(D{});
        std::array<hn::TFromD<D>, Bits * count> apart;
        hn::StoreInterleaved4(p.bit[0], p.bit[1], p.bit[2], p.bit[3], D{}, apart.data());
        hn::StoreU(p.bit[4], D{}, &apart[4 * count]);
        for (std::size_t i = 0; i < count; ++i) {
            hwy::CopyBytes<4 * sizeof *to>(&apart[4 * i], to + Bits * i);
            to[Bits * i + 4] = apart[4 * count + i];
        }
    }
}

/// Call `step(constant, tag, index)` on each vector of `count` levels of `bits` bits.
template <int Bits = 1, class Step>
HWY_INLINE void for_each_level(int bits, std::size_t count, Step step)
{
    if (bits == Bits) {
        for_each_vector(count, [step](auto d, std::size_t i) HWY_ATTR {
            step(std::integral_constant<int, Bits>{}, d, i);
        });
    } else if constexpr (Bits < max_bits_per_axis) {
        for_each_level<Bits + 1>(bits, count, step);
    }
}

template <class D>
HWY_INLINE hn::Vec<D> wrapped(D d, hn::Vec<D> x, float period)
{
    return hn::NegMulAdd(hn::Round(hn::Mul(x, hn::Set(d, 1 / period))), hn::Set(d, period), x);
}

/// The signed distances t. The modulo gives the first bit a second boundary, at the edge.
template <int Bits, class D>
HWY_INLINE planes<D, Bits> margins(D d, hn::Vec<D> level, bool modulo)
{
    constexpr float count = 1 << Bits;
    planes<D, Bits> t{};
    t.bit[0] = modulo ? wrapped(d, level, 2 * count) : level;
    for (int j = 1; j < Bits; ++j) {
        t.bit[j] = hn::Sub(hn::Set(d, 1 << (Bits - j)), hn::Abs(t.bit[j - 1]));
    }
    if (modulo) {
        const auto size = hn::Abs(t.bit[0]);
        t.bit[0] = hn::CopySign(hn::Min(size, hn::Sub(hn::Set(d, count), size)), t.bit[0]);
    }
    return t;
}

} // namespace

void fold_values(const float* values, std::size_t count, float period, float* folded)
{
    for_each_vector(count, [=](auto d, std::size_t i) HWY_ATTR {
        hn::StoreU(wrapped(d, hn::LoadU(d, values + i), period), d, folded + i);
    });
}

void map_gray(const std::uint8_t* bits, int width, float unit, std::span<float> levels)
{
    float* out = levels.data();
    for_each_level(width, levels.size(), [=](auto size, auto d, std::size_t i) HWY_ATTR {
        constexpr int Bits = decltype(size)::value;
        const hn::RebindToSigned<decltype(d)> words;
        const auto label =
            load_planes<Bits>(hn::Rebind<std::uint8_t, decltype(d)>{}, bits + i * Bits);
        // This is -t, so that a bit of 1 flips the sign.
        auto negated = hn::Zero(d);
        for (int j = Bits - 1; j >= 0; --j) {
            const auto sign = hn::BitCast(d, hn::ShiftLeft<31>(hn::PromoteTo(words, label.bit[j])));
            negated = hn::Xor(hn::Add(hn::Set(d, 1 << (Bits - 1 - j)), negated), sign);
        }
        hn::StoreU(hn::Mul(negated, hn::Set(d, -unit)), d, out + i);
    });
}

void decide_gray(
    std::span<const float> levels, int width, float unit, bool modulo, std::uint8_t* bits)
{
    const float* in = levels.data();
    const float scale = 1 / unit;
    for_each_level(width, levels.size(), [=](auto size, auto d, std::size_t i) HWY_ATTR {
        constexpr int Bits = decltype(size)::value;
        using bytes = hn::Rebind<std::uint8_t, decltype(d)>;
        const hn::RebindToSigned<decltype(d)> words;
        const auto t = margins<Bits>(d, hn::Mul(hn::LoadU(d, in + i), hn::Set(d, scale)), modulo);
        planes<bytes, Bits> label{};
        for (int j = 0; j < Bits; ++j) {
            const auto is_one = hn::RebindMask(words, hn::Gt(t.bit[j], hn::Zero(d)));
            label.bit[j] = hn::DemoteTo(bytes{}, hn::IfThenElseZero(is_one, hn::Set(words, 1)));
        }
        store_planes(label, bits + i * Bits);
    });
}

/// The nearest point with the other bit is |t| + 1 away, and the nearest of all is |last t| - 1
/// away. The LLR is `gain` times the difference of their squares.
void soften_gray(
    std::span<const float> levels, int width, float unit, bool modulo, float gain, float* out)
{
    const float* in = levels.data();
    const float scale = 1 / unit;
    for_each_level(width, levels.size(), [=](auto size, auto d, std::size_t i) HWY_ATTR {
        constexpr int Bits = decltype(size)::value;
        const auto level = hn::Mul(hn::LoadU(d, in + i), hn::Set(d, scale));
        const auto usable = hn::Lt(hn::Abs(level), hn::Set(d, 1e9F));
        const auto weight = hn::IfThenElseZero(usable, hn::Set(d, gain));
        auto t = margins<Bits>(d, hn::IfThenElseZero(usable, level), modulo);
        const auto last = hn::Abs(t.bit[Bits - 1]);
        for (auto& margin : t.bit) {
            const auto sum = hn::Add(hn::Abs(margin), last);
            const auto difference = hn::Add(hn::Sub(hn::Abs(margin), last), hn::Set(d, 2));
            margin = hn::CopySign(hn::Mul(hn::Mul(sum, weight), difference), margin);
        }
        store_planes(t, out + i * Bits);
    });
}

} // namespace gr::precoding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::precoding::kernels {

HWY_EXPORT(fold_values);
HWY_EXPORT(map_gray);
HWY_EXPORT(decide_gray);
HWY_EXPORT(soften_gray);

namespace {

using level_buffer = std::array<float, 256>;

/// Call `step(levels, index of their first symbol)` until every symbol has been passed.
template <class Step>
void with_levels(samples_in symbols, bool is_real, Step step)
{
    if (!is_real) {
        step(parts_of(symbols), 0);
        return;
    }
    level_buffer levels;
    for (std::size_t first = 0; first < symbols.size(); first += levels.size()) {
        const std::size_t count = std::min(levels.size(), symbols.size() - first);
        std::ranges::transform(
            symbols.subspan(first, count), levels.begin(), [](sample z) { return z.real(); });
        step(std::span(levels).first(count), first);
    }
}

template <class T>
std::span<T> at_most(std::span<T> items, std::size_t count)
{
    return items.first(std::min(items.size(), count));
}

} // namespace

modulation parse_modulation(std::string_view text)
{
    return static_cast<modulation>(choose("modulation", text, modulation_names));
}

void fold(std::span<const float> values, float half_width, std::span<float> folded)
{
    const std::size_t count = std::min(values.size(), folded.size());
    HWY_DYNAMIC_DISPATCH(fold_values)(values.data(), count, 2 * half_width, folded.data());
}

constellation::constellation(modulation kind)
    : d_axes(modulations.at(static_cast<std::size_t>(kind)).axes),
      d_bits_per_axis(modulations.at(static_cast<std::size_t>(kind)).bits_per_axis)
{
    const double levels = 1 << d_bits_per_axis;
    d_half_width = static_cast<float>(levels / std::sqrt(d_axes * (levels * levels - 1) / 3));
}

float constellation::precoded_energy() const
{
    return static_cast<float>(d_axes) * d_half_width * d_half_width / 3;
}

void constellation::map(bits_in bits, samples_out symbols) const
{
    symbols = at_most(symbols, bits.size() / bits_per_symbol());
    if (!is_real()) {
        map_levels(bits, parts_of(symbols));
        return;
    }
    level_buffer levels;
    for (std::size_t first = 0; first < symbols.size(); first += levels.size()) {
        const std::size_t count = std::min(levels.size(), symbols.size() - first);
        map_levels(bits.subspan(first * d_bits_per_axis), std::span(levels).first(count));
        std::copy_n(levels.begin(), count, &symbols[first]);
    }
}

void constellation::fold(samples_in symbols, samples_out folded) const
{
    kernels::fold(parts_of(symbols), d_half_width, parts_of(folded));
}

void constellation::decide(samples_in symbols, bool modulo, bits_out bits) const
{
    symbols = at_most(symbols, bits.size() / bits_per_symbol());
    with_levels(symbols, is_real(), [&](std::span<const float> levels, std::size_t first) {
        decide_levels(levels, modulo, bits.subspan(first * bits_per_symbol()));
    });
}

void constellation::llrs(samples_in symbols,
                         float noise_variance,
                         bool modulo,
                         std::span<float> out) const
{
    symbols = at_most(symbols, out.size() / bits_per_symbol());
    with_levels(symbols, is_real(), [&](std::span<const float> levels, std::size_t first) {
        level_llrs(levels, noise_variance, modulo, out.subspan(first * bits_per_symbol()));
    });
}

void constellation::llrs(samples_in symbols,
                         std::span<const float> noise_variances,
                         std::size_t block,
                         bool modulo,
                         std::span<float> out) const
{
    symbols = at_most(symbols, out.size() / bits_per_symbol());
    for (const float noise_variance : noise_variances) {
        const samples_in own = at_most(symbols, block);
        llrs(own, noise_variance, modulo, out);
        symbols = symbols.subspan(own.size());
        out = out.subspan(own.size() * bits_per_symbol());
    }
}

void constellation::map_levels(bits_in bits, std::span<float> levels) const
{
    levels = at_most(levels, bits.size() / d_bits_per_axis);
    HWY_DYNAMIC_DISPATCH(map_gray)(bits.data(), d_bits_per_axis, half_spacing(), levels);
}

void constellation::decide_levels(std::span<const float> levels, bool modulo, bits_out bits) const
{
    levels = at_most(levels, bits.size() / d_bits_per_axis);
    HWY_DYNAMIC_DISPATCH(decide_gray)(levels, d_bits_per_axis, half_spacing(), modulo, bits.data());
}

void constellation::level_llrs(std::span<const float> levels,
                               float noise_variance,
                               bool modulo,
                               std::span<float> out) const
{
    const float unit = half_spacing();
    const float per_axis = std::max(noise_variance, 1e-12F) / static_cast<float>(d_axes);
    const float gain = std::isnan(per_axis) ? 0 : unit * unit / (2 * per_axis);
    levels = at_most(levels, out.size() / d_bits_per_axis);
    HWY_DYNAMIC_DISPATCH(soften_gray)(levels, d_bits_per_axis, unit, modulo, gain, out.data());
}

} // namespace gr::precoding::kernels
#endif
