// SPDX-License-Identifier: GPL-3.0-or-later
// A change in rounding can flip the modulo, and with it all that follows. So both methods here add
// the same products in the same order, oldest first, which also leaves only the newest product
// waiting for the previous symbol.
#include "kernels/precode/thp.h"

#include "kernels/base/vector_targets.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/precode/thp.cc"
#include <hwy/foreach_target.h>

#include "kernels/base/complex-inl.h"

#ifndef PRECODING_THP_LIMITS
#define PRECODING_THP_LIMITS
namespace gr::precoding::kernels {
namespace {

using filter = thp_precoder::filter;

constexpr std::size_t memory = max_feedback_taps;
constexpr std::size_t widest = filter::margin; ///< lanes in the widest vector
constexpr std::size_t line_tile = 256;         ///< symbols of one stream staged at a time
constexpr std::size_t row_tile = 64;           ///< symbols of each block staged at a time

/// Anything larger counts as zero, so no sum overflows and the recursion needs no checks.
constexpr float largest = 1e9F;

float tamed(float x) { return std::abs(x) < largest ? x : 0; }
sample tamed(sample z) { return { tamed(z.real()), tamed(z.imag()) }; }

} // namespace
} // namespace gr::precoding::kernels
#endif

HWY_BEFORE_NAMESPACE();
namespace gr::precoding::kernels::HWY_NAMESPACE {
namespace {

static_assert(lanes <= widest);

template <class D>
HWY_INLINE complexes<D> scaled(complexes<D> z, float factor)
{
    return { hn::Mul(z.re, hn::Set(D{}, factor)), hn::Mul(z.im, hn::Set(D{}, factor)) };
}

template <class D>
HWY_INLINE complexes<D> tamed_lanes(complexes<D> z)
{
    const auto limit = hn::Set(D{}, largest);
    return { hn::IfThenElseZero(hn::Lt(hn::Abs(z.re), limit), z.re),
             hn::IfThenElseZero(hn::Lt(hn::Abs(z.im), limit), z.im) };
}

/// A sum of complex products, as four real sums that do not wait for each other.
template <class D>
struct product_sum {
    complexes<D> by_re;
    complexes<D> by_im = { hn::Zero(D{}), hn::Zero(D{}) };

    HWY_INLINE void include(complexes<D> tap, complexes<D> x)
    {
        by_re = { hn::MulAdd(tap.re, x.re, by_re.re), hn::MulAdd(tap.re, x.im, by_re.im) };
        by_im = { hn::NegMulAdd(tap.im, x.im, by_im.re), hn::MulAdd(tap.im, x.re, by_im.im) };
    }

    HWY_INLINE complexes<D> folded() const
    {
        const complexes<D> sum = add(by_re, by_im);
        return subtract(sum, complexes<D>{ hn::Round(sum.re), hn::Round(sum.im) });
    }
};

/// Precode a vector of successive symbols in place. A lane's taps are zero for the lanes after it.
HWY_INLINE void precode_vector(const filter& b, sample* symbols)
{
    const all_lanes d;
    const auto taps_from = [&](std::size_t index) HWY_ATTR {
        return complexes<all_lanes>{ hn::LoadU(d, &b.re[index]), hn::LoadU(d, &b.im[index]) };
    };
    product_sum<all_lanes> sum{ load(d, symbols) };
    for (std::size_t delay = b.order; delay > 0; --delay) {
        sum.include(taps_from(filter::margin + delay), broadcast(d, *(symbols - delay)));
    }
    for (int lane = 0; lane + 1 < static_cast<int>(lanes); ++lane) {
        const auto pick = hn::IndicesFromVec(d, hn::Set(hn::RebindToSigned<all_lanes>{}, lane));
        const auto x = sum.folded();
        sum.include(taps_from(filter::margin - lane),
                    { hn::TableLookupLanes(x.re, pick), hn::TableLookupLanes(x.im, pick) });
    }
    store(sum.folded(), symbols);
}

/// Take two steps in time, in place. They share their loads, and give the processor eight sums to
/// work on at once. `x` is the oldest row that the first step needs.
template <class D>
HWY_INLINE void precode_two_rows(
    D d, const filter& b, float period, float scale, float* x, sample* first, sample* second)
{
    constexpr std::size_t width = hn::MaxLanes(D{});
    const auto tap_at = [&](std::size_t delay) HWY_ATTR {
        return complexes<D>{ hn::Set(d, b.re[filter::margin + delay]),
                             hn::Set(d, b.im[filter::margin + delay]) };
    };
    const auto finish = [&](const product_sum<D>& sum, sample* to) HWY_ATTR {
        const complexes<D> next = sum.folded();
        hn::StoreU(next.re, d, x);
        hn::StoreU(next.im, d, x + width);
        x += 2 * width;
        store(scaled(next, period), to);
        return next;
    };
    product_sum<D> early{ tamed_lanes(scaled(load(d, first), scale)) };
    product_sum<D> late{ tamed_lanes(scaled(load(d, second), scale)) };
    complexes<D> later_tap = tap_at(0);
    for (std::size_t delay = b.order; delay > 0; --delay, x += 2 * width) {
        const complexes<D> past{ hn::LoadU(d, x), hn::LoadU(d, x + width) };
        const complexes<D> tap = tap_at(delay);
        early.include(tap, past);
        late.include(later_tap, past);
        later_tap = tap;
    }
    late.include(later_tap, finish(early, first));
    finish(late, second);
}

/// Precode up to one block in each lane. A row is a vector of real parts and one of imaginary
/// parts. `rows` starts with b.order of them, and `staged` holds a tile with time down its rows.
template <class D>
void precode_group(D d,
                   const filter& b,
                   float period,
                   samples_in symbols,
                   std::size_t block,
                   const sample* history,
                   float* rows,
                   sample* out)
{
    constexpr std::size_t width = hn::MaxLanes(D{});
    constexpr std::size_t row = 2 * width;
    const std::size_t order = b.order;
    const std::size_t blocks = symbols.size() / block;
    const float scale = 1 / period;
    for (std::size_t i = 0; i < order; ++i) {
        hn::StoreU(hn::Set(d, history[i].real()), d, rows + i * row);
        hn::StoreU(hn::Set(d, history[i].imag()), d, rows + i * row + width);
    }
    HWY_ALIGN sample staged[row_tile][width];
    for (std::size_t first = 0; first < block; first += row_tile) {
        const std::size_t count = std::min(row_tile, block - first);
        for (std::size_t lane = 0; lane < blocks; ++lane) {
            HWY_UNROLL(8)
            for (std::size_t k = 0; k < count; ++k) {
                hwy::CopyBytes<sizeof(sample)>(&symbols[lane * block + first + k],
                                               &staged[k][lane]);
            }
        }
        for (std::size_t k = 0; k < count; k += 2) {
            precode_two_rows(d, b, period, scale, rows + k * row, staged[k], staged[k + 1]);
        }
        for (std::size_t lane = 0; lane < blocks; ++lane) {
            HWY_UNROLL(8)
            for (std::size_t k = 0; k < count; ++k) {
                hwy::CopyBytes<sizeof(sample)>(&staged[k][lane], &out[lane * block + first + k]);
            }
        }
        std::copy_n(rows + count * row, order * row, rows);
    }
}

} // namespace

/// Precode one stream. `line` holds its last `memory` outputs, then room for a tile.
void precode_line(const filter& b, float period, samples_in symbols, sample* line, sample* out)
{
    sample* staged = line + memory;
    const float scale = 1 / period;
    for (std::size_t first = 0; first < symbols.size(); first += line_tile) {
        const std::size_t count = std::min(line_tile, symbols.size() - first);
        for_each_vector(count, [&](auto d, std::size_t k) HWY_ATTR {
            store(tamed_lanes(scaled(load(d, &symbols[first + k]), scale)), staged + k);
        });
        for (std::size_t k = 0; k < count; k += lanes) {
            precode_vector(b, staged + k);
        }
        for_each_vector(count, [&](auto d, std::size_t k) HWY_ATTR {
            store(scaled(load(d, staged + k), period), out + first + k);
        });
        std::copy_n(line + count, memory, line);
    }
}

/// Precode the leading blocks for which sharing vectors pays. Return how many symbols that was.
std::size_t precode_side_by_side(const filter& b,
                                 float period,
                                 samples_in symbols,
                                 std::size_t block,
                                 const sample* history,
                                 float* rows,
                                 sample* out)
{
    // Rough cycles for each step in time: a multiply-add takes one, and the recursion twenty.
    const std::size_t cost_together = 20 + 4 * b.order;
    const std::size_t cost_alone = 20 + 4 * b.order / lanes;
    std::size_t done = 0;
    while (true) {
        const std::size_t blocks = std::min(lanes, (symbols.size() - done) / block);
        if (blocks * cost_alone <= cost_together) {
            return done;
        }
        const samples_in group = symbols.subspan(done, blocks * block);
        if (blocks <= 8) { // NOLINT(bugprone-branch-clone): the tags differ on AVX-512 only
            precode_group(
                hn::CappedTag<float, 8>{}, b, period, group, block, history, rows, out + done);
        } else {
            precode_group(all_lanes{}, b, period, group, block, history, rows, out + done);
        }
        done += group.size();
    }
}

} // namespace gr::precoding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::precoding::kernels {

HWY_EXPORT(precode_line);
HWY_EXPORT(precode_side_by_side);

namespace {

void recall(samples_in history, float period, samples_out past)
{
    history = history.last(std::min(history.size(), past.size()));
    const auto known = std::fill_n(past.begin(), past.size() - history.size(), sample{});
    std::ranges::transform(history, known, [period](sample x) { return tamed(x / period); });
}

} // namespace

thp_precoder::thp_precoder(float half_width)
    : d_period(2 * half_width),
      d_stream(memory + line_tile),
      d_block(memory + line_tile),
      d_rows((memory + row_tile) * 2 * widest)
{
}

void thp_precoder::set_half_width(float half_width)
{
    const float ratio = d_period / (2 * half_width);
    d_period = 2 * half_width;
    for (sample& past : std::span(d_stream).first(ratio == 1 ? 0 : memory)) {
        past = tamed(past * ratio);
    }
}

void thp_precoder::set_feedback(samples_in taps)
{
    d_filter = {};
    d_filter.order = std::clamp<std::size_t>(taps.size(), 1, memory + 1) - 1;
    for (std::size_t delay = 1; delay <= d_filter.order; ++delay) {
        d_filter.re[filter::margin + delay] = -tamed(taps[delay].real());
        d_filter.im[filter::margin + delay] = -tamed(taps[delay].imag());
    }
}

void thp_precoder::restart(samples_in history)
{
    recall(history, d_period, std::span(d_stream).first(memory));
}

void thp_precoder::precode(samples_in symbols, samples_out out)
{
    HWY_DYNAMIC_DISPATCH(precode_line)(d_filter, d_period, symbols, d_stream.data(), out.data());
}

void thp_precoder::precode_blocks(samples_in symbols,
                                  std::size_t block,
                                  samples_in history,
                                  samples_out out)
{
    const samples_out past = std::span(d_block).subspan(memory - d_filter.order, d_filter.order);
    recall(history, d_period, past);
    std::size_t done = HWY_DYNAMIC_DISPATCH(precode_side_by_side)(
        d_filter, d_period, symbols, block, past.data(), d_rows.data(), out.data());
    for (; done + block <= symbols.size(); done += block) {
        recall(history, d_period, past);
        HWY_DYNAMIC_DISPATCH(precode_line)
        (d_filter, d_period, symbols.subspan(done, block), d_block.data(), &out[done]);
    }
}

} // namespace gr::precoding::kernels
#endif
