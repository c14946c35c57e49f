// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/fec/turbo_trellis.h"

#include "kernels/base/vector_targets.h"

#include <algorithm>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/fec/turbo_trellis.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::precoding::kernels::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

using row = turbo_trellis::row;
using metrics = turbo_trellis::metrics;
constexpr std::size_t states = turbo_trellis::states;

using row_lanes = hn::CappedTag<soft_bit, turbo_trellis::max_windows>;
constexpr std::size_t width = hn::MaxLanes(row_lanes{});
using soft = hn::Vec<row_lanes>;
using state_vectors = std::array<soft, states>;

HWY_INLINE soft get(const row& from, std::size_t lane)
{
    return hn::Load(row_lanes{}, &from[lane]);
}

HWY_INLINE void put(soft value, row& to, std::size_t lane)
{
    hn::Store(value, row_lanes{}, &to[lane]);
}

HWY_INLINE state_vectors get(const metrics& from, std::size_t lane)
{
    state_vectors values{};
    values[0] = hn::Zero(row_lanes{});
    for (std::size_t s = 1; s < states; ++s) {
        values[s] = get(from[s - 1], lane);
    }
    return values;
}

HWY_INLINE void put(const state_vectors& values, metrics& to, std::size_t lane)
{
    for (std::size_t s = 1; s < states; ++s) {
        put(values[s], to[s - 1], lane);
    }
}

HWY_INLINE soft shuffled(const row& from, const row& order, std::size_t lane)
{
#if HWY_TARGET == HWY_SCALAR
    return get(from, order[lane] % 256 / sizeof(soft_bit));
#else
    // A shuffle of bytes reaches 128 bits only, so each half of the row has its own.
    const row_lanes d;
    const soft bytes = get(order, lane);
    const soft within = hn::And(bytes, hn::Set(d, 0x0F0F));
    return hn::IfThenElse(hn::Eq(bytes, within),
                          hn::TableLookupBytes(hn::LoadDup128(d, &from[0]), within),
                          hn::TableLookupBytes(hn::LoadDup128(d, &from[8]), within));
#endif
}

HWY_INLINE soft held_within(soft value, soft_bit limit)
{
    const row_lanes d;
    return hn::Min(hn::Max(value, hn::Set(d, static_cast<soft_bit>(-limit))), hn::Set(d, limit));
}

/// ln(e^a + e^b). Max-log takes the larger term; log-MAP adds ln(1 + e^-|a - b|), for which a
/// parabola stands in to within 0.06.
template <bool log_map>
HWY_INLINE soft log_sum(soft a, soft b)
{
    const soft larger = hn::Max(a, b);
    if constexpr (log_map) {
        const hn::RebindToUnsigned<row_lanes> d;
        const auto gap = hn::BitCast(d, hn::Sub(larger, hn::Min(a, b)));
        const auto nearness = hn::SaturatedSub(hn::Set(d, 108), gap);
        const auto correction = hn::ShiftRight<9>(hn::Mul(nearness, nearness));
        return hn::Add(larger, hn::BitCast(row_lanes{}, correction));
    }
    return larger;
}

/// One trellis step. The loops unroll, which settles every choice below at compile time.
template <bool log_map>
struct section {
    soft input;
    soft parity;

    HWY_INLINE soft along(soft metric, std::size_t state, std::size_t fed_back) const
    {
        if (branch_bit(state, fed_back)) {
            return hn::Add(metric, branch_parity(state, fed_back) ? hn::Add(input, parity) : input);
        }
        return branch_parity(state, fed_back) ? hn::Add(metric, parity) : metric;
    }

    static HWY_INLINE void rescale(const state_vectors& from, state_vectors& to)
    {
        to[0] = hn::Zero(row_lanes{});
        for (std::size_t s = 1; s < states; ++s) {
            to[s] = hn::Sub(from[s], from[0]);
        }
    }

    HWY_INLINE void step_forward(state_vectors& alpha) const
    {
        state_vectors next{};
#pragma GCC unroll 8
        for (std::size_t s = 0; s < states; ++s) {
            const std::size_t even = 2 * s % states;
            next[s] = log_sum<log_map>(along(alpha[even], even, s / 4),
                                       along(alpha[even + 1], even + 1, s / 4));
        }
        rescale(next, alpha);
    }

    HWY_INLINE void step_backward(state_vectors& beta) const
    {
        state_vectors next{};
#pragma GCC unroll 8
        for (std::size_t s = 0; s < states; ++s) {
            next[s] = log_sum<log_map>(along(beta[next_state(s, 0)], s, 0),
                                       along(beta[next_state(s, 1)], s, 1));
        }
        rescale(next, beta);
    }

    /// Step backward, and return the log of the odds of all paths that carry a one here.
    HWY_INLINE soft step_backward(state_vectors& beta, const metrics& alpha, std::size_t lane) const
    {
        state_vectors next{};
        std::array<soft, 2> paths{};
#pragma GCC unroll 8
        for (std::size_t s = 0; s < states; ++s) {
            const std::array<soft, 2> branches{ along(beta[next_state(s, 0)], s, 0),
                                                along(beta[next_state(s, 1)], s, 1) };
            next[s] = log_sum<log_map>(branches[0], branches[1]);
#pragma GCC unroll 2
            for (std::size_t fed_back = 0; fed_back < 2; ++fed_back) {
                soft& sum = paths[branch_bit(s, fed_back) ? 1 : 0];
                sum = s == 0 ? branches[fed_back]
                             : log_sum<log_map>(
                                   sum, hn::Add(get(alpha[s - 1], lane), branches[fed_back]));
            }
        }
        rescale(next, beta);
        return hn::Sub(paths[1], paths[0]);
    }
};

template <bool log_map>
HWY_INLINE section<log_map>
section_at(const turbo_trellis::constituent& code, std::size_t t, std::size_t lane)
{
    return { get(code.input[t], lane), get(code.parity[t], lane) };
}

/// Replace the seeds with each window's first forward and last backward metrics, which come from a
/// run over its neighbours.
template <bool log_map>
void warm_up(const turbo_trellis& trellis, turbo_trellis::constituent& code)
{
    for (std::size_t lane = 0; lane < trellis.windows; lane += width) {
        state_vectors alpha = get(code.forward_seed, lane);
        for (std::size_t t = trellis.steps - trellis.warm_up; t < trellis.steps; ++t) {
            section_at<log_map>(code, t, lane).step_forward(alpha);
        }
        put(alpha, code.forward_seed, lane);
        state_vectors beta = get(code.backward_seed, lane);
        for (std::size_t t = trellis.warm_up; t-- > 0;) {
            section_at<log_map>(code, t, lane).step_backward(beta);
        }
        put(beta, code.backward_seed, lane);
    }
    for (std::size_t s = 1; s < states; ++s) {
        row& starts = code.forward_seed[s - 1];
        row& ends = code.backward_seed[s - 1];
        const row warm_starts = starts;
        const row warm_ends = ends;
        hwy::CopyBytes<sizeof(row) - sizeof(soft_bit)>(&warm_starts[0], &starts[1]);
        hwy::CopyBytes<sizeof(row) - sizeof(soft_bit)>(&warm_ends[1], &ends[0]);
        starts[0] = turbo_trellis::unreachable;
        ends[trellis.windows - 1] = static_cast<soft_bit>(code.tail[s] - code.tail[0]);
    }
}

/// The BCJR algorithm, from a constituent's input and parity to its extrinsic information.
template <bool log_map>
void decode_constituent(turbo_trellis& trellis, turbo_trellis::constituent& code)
{
    for (std::size_t i = 0; i < trellis.warm_up_windows; ++i) {
        warm_up<log_map>(trellis, code);
    }
    const std::size_t steps = trellis.steps;
    const std::size_t next_warm_up = trellis.next_warm_up;
    for (std::size_t lane = 0; lane < trellis.windows; lane += width) {
        state_vectors alpha = get(code.forward_seed, lane);
        for (std::size_t t = 0; t < steps; ++t) {
            put(alpha, trellis.forward[t], lane);
            section_at<log_map>(code, t, lane).step_forward(alpha);
        }
        state_vectors beta = get(code.backward_seed, lane);
        for (std::size_t t = steps; t-- > 0;) {
            if (t + 1 == next_warm_up) {
                put(beta, code.backward_seed, lane);
            }
            const auto here = section_at<log_map>(code, t, lane);
            const soft posterior = here.step_backward(beta, trellis.forward[t], lane);
            put(hn::Sub(posterior, here.input), trellis.extrinsic[t], lane);
        }
    }
    code.forward_seed = trellis.forward[steps - next_warm_up];
}

/// What one decoder tells the other. Max-log is too sure of itself, and three quarters of its
/// word wins back most of what it loses to log-MAP.
template <bool log_map>
HWY_INLINE soft prior_from(soft extrinsic)
{
    if constexpr (!log_map) {
        const row_lanes d;
        extrinsic = hn::Sub(extrinsic, hn::ShiftRight<2>(hn::Add(extrinsic, hn::Set(d, 2))));
    }
    return held_within(extrinsic, turbo_trellis::extrinsic_limit);
}

/// Pass a constituent's extrinsic information to the other one. The work is in the first one's
/// order, in whose `input` the latest input of either one is kept.
template <bool log_map, bool from_first>
std::size_t exchange(turbo_trellis& trellis)
{
    auto& [first, second] = trellis.constituents;
    const std::size_t steps = trellis.steps;
    row changes{};
    for (std::size_t lane = 0; lane < trellis.windows; lane += width) {
        soft changed = hn::Zero(row_lanes{});
        for (std::size_t t = 0; t < steps; ++t) {
            const auto [step, order] = trellis.routes[t];
            const std::size_t at = from_first ? t : step;
            const soft extrinsic =
                from_first ? get(trellis.extrinsic[t], lane)
                           : shuffled(trellis.extrinsic[t], trellis.orders[order].back, lane);
            const soft posterior = hn::Add(get(first.input[at], lane), extrinsic);
            const soft flipped = hn::Xor(posterior, get(trellis.posterior[at], lane));
            changed = hn::Sub(changed, hn::ShiftRight<15>(flipped));
            put(posterior, trellis.posterior[at], lane);
            put(hn::Add(get(trellis.systematic[at], lane), prior_from<log_map>(extrinsic)),
                first.input[at],
                lane);
        }
        put(changed, changes, lane);
    }
    for (std::size_t lane = 0; from_first && lane < trellis.windows; lane += width) {
        for (std::size_t t = 0; t < steps; ++t) {
            const auto [step, order] = trellis.routes[t];
            put(shuffled(first.input[step], trellis.orders[order].there, lane),
                second.input[t],
                lane);
        }
    }
    return std::accumulate(changes.begin(), changes.begin() + trellis.windows, std::size_t{});
}

template <bool log_map>
std::size_t decode_half_with(turbo_trellis& trellis, std::size_t which)
{
    decode_constituent<log_map>(trellis, trellis.constituents[which]);
    return which == 0 ? exchange<log_map, true>(trellis) : exchange<log_map, false>(trellis);
}

#if HWY_TARGET != HWY_SCALAR
/// Eight steps of window `w`, and beside them those of window w + 8 if the vector has room.
template <class D>
HWY_INLINE hn::Vec<D> eight_steps(D d, const soft_bit* from, std::size_t to_other_window)
{
    if constexpr (hn::MaxLanes(D{}) == 8) {
        return hn::LoadU(d, from);
    } else {
        const hn::Half<D> half;
        return hn::Combine(d, hn::LoadU(half, from + to_other_window), hn::LoadU(half, from));
    }
}

/// Transpose each square of 8 by 8, in three perfect shuffles.
HWY_INLINE void transpose(std::array<soft, 8>& square)
{
#pragma GCC unroll 3
    for (int round = 0; round < 3; ++round) {
        const std::array<soft, 8> old = square;
#pragma GCC unroll 4
        for (std::size_t i = 0; i < 4; ++i) {
            square[2 * i] = hn::InterleaveLower(row_lanes{}, old[i], old[i + 4]);
            square[2 * i + 1] = hn::InterleaveUpper(row_lanes{}, old[i], old[i + 4]);
        }
    }
}
#endif

} // namespace

void load_windows(const turbo_trellis& trellis, const soft_bit* stream, turbo_trellis::rows& to)
{
    const std::size_t steps = trellis.steps;
    for (std::size_t lane = 0; lane < trellis.windows; lane += width) {
#if HWY_TARGET == HWY_SCALAR
        for (std::size_t t = 0; t < steps; ++t) {
            const soft value = hn::LoadU(row_lanes{}, stream + lane * steps + t);
            put(held_within(value, turbo_trellis::channel_limit), to[t], lane);
        }
#else
        const std::size_t to_other_window = trellis.windows > 8 ? 8 * steps : 0;
        for (std::size_t t = 0; t < steps; t += 8) {
            std::array<soft, 8> square{};
            for (std::size_t w = 0; w < 8; ++w) {
                square[w] =
                    eight_steps(row_lanes{}, stream + (lane + w) * steps + t, to_other_window);
            }
            transpose(square);
            for (std::size_t i = 0; i < 8; ++i) {
                put(held_within(square[i], turbo_trellis::channel_limit), to[t + i], lane);
            }
        }
#endif
    }
}

std::size_t decode_half_of(turbo_trellis& trellis, std::size_t which)
{
    return trellis.log_map ? decode_half_with<true>(trellis, which)
                           : decode_half_with<false>(trellis, which);
}

void decide_groups(const turbo_trellis& trellis, turbo_trellis::grouped_decisions& groups)
{
    constexpr std::size_t group = turbo_trellis::steps_in_a_group;
    const row_lanes d;
    const hn::RebindToUnsigned<row_lanes> unsigned_lanes;
    for (std::size_t lane = 0; lane < trellis.windows; lane += width) {
        for (std::size_t first = 0; first < trellis.steps; first += group) {
            auto bits = hn::Zero(unsigned_lanes);
            for (std::size_t t = first; t < std::min(first + group, trellis.steps); ++t) {
                const auto negated =
                    hn::Not(hn::BitCast(unsigned_lanes, get(trellis.posterior[t], lane)));
                bits = hn::Or(hn::Add(bits, bits), hn::ShiftRight<15>(negated));
            }
            put(hn::BitCast(d, bits), groups[first / group], lane);
        }
    }
}

} // namespace gr::precoding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::precoding::kernels {

HWY_EXPORT(load_windows);
HWY_EXPORT(decode_half_of);
HWY_EXPORT(decide_groups);

void turbo_trellis::load(soft_bits_in stream, rows& to) const
{
    HWY_DYNAMIC_DISPATCH(load_windows)(*this, stream.data(), to);
}

std::size_t turbo_trellis::decode_half(std::size_t which)
{
    return HWY_DYNAMIC_DISPATCH(decode_half_of)(*this, which);
}

void turbo_trellis::decide(grouped_decisions& groups) const
{
    HWY_DYNAMIC_DISPATCH(decide_groups)(*this, groups);
}

} // namespace gr::precoding::kernels
#endif
