// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/fec/turbo_trellis.h"

#include "kernels/base/vector_targets.h"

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
constexpr std::size_t windows = turbo_trellis::windows;

using row_lanes = hn::CappedTag<soft_bit, windows * turbo_trellis::max_words>;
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
    for (std::size_t s = 0; s < states; ++s) {
        values[s] = get(from[s], lane);
    }
    return values;
}

HWY_INLINE void put(const state_vectors& values, metrics& to, std::size_t lane)
{
    for (std::size_t s = 0; s < states; ++s) {
        put(values[s], to[s], lane);
    }
}

HWY_INLINE soft get(const row& from, const turbo_trellis::shuffle& order, std::size_t lane)
{
#if HWY_TARGET == HWY_SCALAR
    const std::size_t window = lane % windows;
    return get(from, lane - window + order[sizeof(soft_bit) * window] / sizeof(soft_bit));
#else
    const auto bytes = hn::LoadDup128(hn::Repartition<std::uint8_t, row_lanes>{}, order.data());
    return hn::TableLookupBytes(get(from, lane), hn::BitCast(row_lanes{}, bytes));
#endif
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
        for (std::size_t s = 0; s < states; ++s) {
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

    /// The log of the probability of all paths that carry `bit` here.
    template <bool bit>
    HWY_INLINE soft paths(const metrics& alpha, const state_vectors& beta, std::size_t lane) const
    {
        const auto through = [&](std::size_t s) HWY_ATTR {
            const std::size_t fed_back = branch_bit(s, 0) == bit ? 0 : 1;
            return hn::Add(get(alpha[s], lane), along(beta[next_state(s, fed_back)], s, fed_back));
        };
        soft sum = through(0);
#pragma GCC unroll 8
        for (std::size_t s = 1; s < states; ++s) {
            sum = log_sum<log_map>(sum, through(s));
        }
        return sum;
    }
};

/// Find each window's first forward and last backward metrics from its neighbours.
template <bool log_map>
void find_edges(const turbo_trellis& trellis,
                const turbo_trellis::constituent& code,
                metrics& starts,
                metrics& ends)
{
    for (std::size_t lane = 0; lane < trellis.words * windows; lane += width) {
        state_vectors alpha = get(code.forward_seed, lane);
        for (std::size_t t = trellis.steps - trellis.warm_up; t < trellis.steps; ++t) {
            section<log_map>{ get(code.input[t], lane), get(code.parity[t], lane) }.step_forward(
                alpha);
        }
        put(alpha, starts, lane);
        state_vectors beta = get(code.backward_seed, lane);
        for (std::size_t t = trellis.warm_up; t-- > 0;) {
            section<log_map>{ get(code.input[t], lane), get(code.parity[t], lane) }.step_backward(
                beta);
        }
        put(beta, ends, lane);
    }
    for (std::size_t s = 0; s < states; ++s) {
        for (std::size_t first = 0; first < trellis.words * windows; first += windows) {
            const std::size_t last = first + windows - 1;
            for (std::size_t w = 0; w + 1 < windows; ++w) {
                starts[s][last - w] = starts[s][last - w - 1];
                ends[s][first + w] = ends[s][first + w + 1];
            }
            starts[s][first] = s == 0 ? 0 : turbo_trellis::unreachable;
            ends[s][last] = code.tail[s][last];
        }
    }
}

/// The BCJR algorithm, from a constituent's input and parity to its extrinsic information.
template <bool log_map>
void decode_constituent(turbo_trellis& trellis, turbo_trellis::constituent& code)
{
    metrics starts{};
    metrics ends{};
    for (std::size_t i = 0; i < trellis.warm_up_windows; ++i) {
        find_edges<log_map>(trellis, code, starts, ends);
        code.forward_seed = starts;
        code.backward_seed = ends;
    }
    const std::size_t steps = trellis.steps;
    const std::size_t warm_up = trellis.warm_up;
    for (std::size_t lane = 0; lane < trellis.words * windows; lane += width) {
        state_vectors alpha = get(starts, lane);
        for (std::size_t t = 0; t < steps; ++t) {
            put(alpha, trellis.forward[t], lane);
            section<log_map>{ get(code.input[t], lane), get(code.parity[t], lane) }.step_forward(
                alpha);
        }
        state_vectors beta = get(ends, lane);
        for (std::size_t t = steps; t-- > 0;) {
            if (t + 1 == warm_up) {
                put(beta, code.backward_seed, lane);
            }
            const section<log_map> here{ get(code.input[t], lane), get(code.parity[t], lane) };
            const soft posterior =
                hn::Sub(here.template paths<true>(trellis.forward[t], beta, lane),
                        here.template paths<false>(trellis.forward[t], beta, lane));
            put(hn::Sub(posterior, here.input), code.extrinsic[t], lane);
            here.step_backward(beta);
        }
    }
    code.forward_seed = trellis.forward[steps - warm_up];
}

/// What one decoder tells the other. Max-log is too sure of itself, and three quarters of its
/// word wins back most of what it loses to log-MAP.
template <bool log_map>
HWY_INLINE soft prior_from(soft extrinsic)
{
    const row_lanes d;
    if constexpr (!log_map) {
        extrinsic = hn::Sub(extrinsic, hn::ShiftRight<2>(hn::Add(extrinsic, hn::Set(d, 2))));
    }
    return hn::Min(hn::Max(extrinsic, hn::Set(d, -turbo_trellis::extrinsic_limit)),
                   hn::Set(d, turbo_trellis::extrinsic_limit));
}

template <bool log_map>
row iterate_with(turbo_trellis& trellis)
{
    auto& [first, second] = trellis.constituents;
    const std::size_t used = trellis.words * windows;
    decode_constituent<log_map>(trellis, first);
    for (std::size_t t = 0; t < trellis.steps; ++t) {
        const auto& [there, back, step] = trellis.routes[t];
        for (std::size_t lane = 0; lane < used; lane += width) {
            const soft prior = prior_from<log_map>(get(first.extrinsic[step], there, lane));
            put(hn::Add(get(trellis.systematic[step], there, lane), prior), second.input[t], lane);
        }
    }
    decode_constituent<log_map>(trellis, second);
    row disputes{};
    for (std::size_t lane = 0; lane < used; lane += width) {
        soft disputed = hn::Zero(row_lanes{});
        for (std::size_t t = 0; t < trellis.steps; ++t) {
            const auto& [there, back, step] = trellis.routes[t];
            const soft extrinsic = get(second.extrinsic[t], back, lane);
            const soft posterior = hn::Add(get(second.input[t], back, lane), extrinsic);
            const soft earlier =
                hn::Add(get(first.input[step], lane), get(first.extrinsic[step], lane));
            disputed = hn::Or(disputed, hn::Xor(earlier, posterior));
            put(posterior, trellis.posterior[step], lane);
            put(hn::Add(get(trellis.systematic[step], lane), prior_from<log_map>(extrinsic)),
                first.input[step],
                lane);
        }
        put(disputed, disputes, lane);
    }
    return disputes;
}

} // namespace

void iterate_trellis(turbo_trellis& trellis, row& disputes)
{
    disputes = trellis.log_map ? iterate_with<true>(trellis) : iterate_with<false>(trellis);
}

} // namespace gr::precoding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::precoding::kernels {

HWY_EXPORT(iterate_trellis);

turbo_trellis::row turbo_trellis::iterate()
{
    row disputes;
    HWY_DYNAMIC_DISPATCH(iterate_trellis)(*this, disputes);
    return disputes;
}

} // namespace gr::precoding::kernels
#endif
