// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/fec/convolutional.h"

#include "kernels/base/vector_targets.h"

#include <algorithm>
#include <array>
#include <bit>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/fec/convolutional.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::precoding::kernels::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

// A state holds the last six bits, the newest on top. States 2i and 2i + 1 lead to i and i + 32,
// and both generators tap both ends, so one branch metric and its negative serve all four branches.
constexpr std::size_t viterbi_states = 64;
constexpr std::size_t butterflies = viterbi_states / 2;

/// +1 where the generator puts out a one on the branch from state 2i to state i, and else -1.
constexpr std::array<soft_bit, butterflies> branch_signs(unsigned generator)
{
    std::array<soft_bit, butterflies> signs{};
    for (unsigned i = 0; i < butterflies; ++i) {
        signs[i] = std::popcount(2 * i & generator) % 2 == 1 ? 1 : -1;
    }
    return signs;
}

constexpr auto first_signs = branch_signs(0133);
constexpr auto second_signs = branch_signs(0171);

// Metrics differ by at most 24 soft_limit and move by at most 2 soft_limit a step.
constexpr std::size_t steps_between_rescaling = 16;
constexpr soft_bit unreachable = -24 * convolutional_code::soft_limit - 1;

using soft_lanes = hn::CappedTag<soft_bit, butterflies>;
constexpr std::size_t soft_width = hn::MaxLanes(soft_lanes{});
using path_metrics = std::array<hn::Vec<soft_lanes>, viterbi_states / soft_width>;

/// Add, compare and select. Bit s of `decisions` is the oldest bit of the path into state s.
HWY_INLINE void advance(path_metrics& metrics, const soft_bit* pair, std::uint64_t& decisions)
{
    const soft_lanes d;
    constexpr std::size_t half = butterflies / soft_width;
    path_metrics next{};
#if HWY_TARGET == HWY_SCALAR
    decisions = 0;
#endif
    for (std::size_t v = 0; v < half; ++v) {
#if HWY_TARGET == HWY_SCALAR
        const auto even = metrics[2 * v];
        const auto odd = metrics[2 * v + 1];
#else
        const auto even = hn::ConcatEven(d, metrics[2 * v + 1], metrics[2 * v]);
        const auto odd = hn::ConcatOdd(d, metrics[2 * v + 1], metrics[2 * v]);
#endif
        const auto select = [&](std::size_t to, auto from_even, auto from_odd) HWY_ATTR {
            next[to] = hn::Max(from_even, from_odd);
            const auto odd_wins = hn::Gt(from_odd, from_even);
#if HWY_TARGET == HWY_SCALAR
            decisions |= std::uint64_t{ hn::CountTrue(d, odd_wins) } << to;
#else
            auto* bytes = reinterpret_cast<std::uint8_t*>(&decisions);
            hn::StoreMaskBits(d, odd_wins, bytes + to * soft_width / 8);
#endif
        };
        const auto branch =
            hn::Add(hn::Mul(hn::Set(d, pair[0]), hn::LoadU(d, &first_signs[v * soft_width])),
                    hn::Mul(hn::Set(d, pair[1]), hn::LoadU(d, &second_signs[v * soft_width])));
        select(v, hn::Add(even, branch), hn::Sub(odd, branch));
        select(v + half, hn::Sub(even, branch), hn::Add(odd, branch));
    }
    for (std::size_t v = 0; v < next.size(); ++v) {
        metrics[v] = next[v];
    }
}

} // namespace

void find_survivors(soft_bits_in pairs, std::span<std::uint64_t> decisions)
{
    const soft_lanes d;
    path_metrics metrics{};
    metrics.fill(hn::Set(d, unreachable));
    metrics[0] = hn::IfThenZeroElse(hn::FirstN(d, 1), metrics[0]);
    for (std::size_t first = 0; first < decisions.size(); first += steps_between_rescaling) {
        const std::size_t end = std::min(first + steps_between_rescaling, decisions.size());
        for (std::size_t t = first; t < end; ++t) {
            advance(metrics, &pairs[2 * t], decisions[t]);
        }
        const auto reference = hn::Set(d, hn::GetLane(metrics[0]));
        for (auto& metric : metrics) {
            metric = hn::Sub(metric, reference);
        }
    }
}

void trace_back(std::span<const std::uint64_t> decisions, bits_out data)
{
    std::uint64_t path = 0;
    for (std::size_t t = data.size(); t-- > 0;) {
        const std::uint64_t bit = decisions[t] >> (path % viterbi_states) & 1;
        data[t] = static_cast<std::uint8_t>(bit);
        path = 2 * path + bit;
    }
}

} // namespace gr::precoding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::precoding::kernels {
namespace {

constexpr std::size_t memory = 6;

/// Call `keep(index among the outputs, index in the code word)` for each bit that is sent. Of the
/// outputs A1 B1 A2 B2 A3 B3, these are the first period + 1 of A1 B1 A2 B3.
template <std::size_t period, class Keep>
void for_each_kept(std::size_t count, Keep keep)
{
    constexpr std::array<std::size_t, 4> kept{ 0, 1, 2, 5 };
    const std::size_t whole = count / (period + 1);
    for (std::size_t group = 0; group < whole; ++group) {
        for (std::size_t i = 0; i <= period; ++i) {
            keep(2 * period * group + kept[i], (period + 1) * group + i);
        }
    }
    for (std::size_t i = 0; i < count % (period + 1); ++i) {
        keep(2 * period * whole + kept[i], (period + 1) * whole + i);
    }
}

template <class Keep>
void for_each_kept(std::size_t period, std::size_t count, Keep keep)
{
    if (period == 1) {
        for_each_kept<1>(count, keep);
    } else if (period == 2) {
        for_each_kept<2>(count, keep);
    } else {
        for_each_kept<3>(count, keep);
    }
}

} // namespace

HWY_EXPORT(find_survivors);
HWY_EXPORT(trace_back);

convolutional_code::convolutional_code(std::size_t max_bits)
    : d_padded(max_bits + 2 * memory),
      d_outputs(2 * (max_bits + memory)),
      d_pairs(2 * (max_bits + memory)),
      d_decisions(max_bits + memory)
{
}

std::size_t convolutional_code::coded_bits(std::size_t period, std::size_t data_bits)
{
    const std::size_t steps = data_bits + memory;
    return steps + (steps + period - 1) / period;
}

void convolutional_code::encode(std::size_t period, bits_in data, bits_out coded)
{
    std::uint8_t* const padded = d_padded.first(data.size() + 2 * memory).data();
    std::uint8_t* const outputs = d_outputs.first(2 * (data.size() + memory)).data();
    std::fill_n(std::copy(data.begin(), data.end(), padded + memory), memory, 0);
    for (std::size_t t = 0; t < data.size() + memory; ++t) {
        const auto past = [=](std::size_t delay) { return padded[t + memory - delay]; };
        const int common = past(0) ^ past(2) ^ past(3) ^ past(6);
        outputs[2 * t] = (common ^ past(5)) & 1;
        outputs[2 * t + 1] = (common ^ past(1)) & 1;
    }
    for_each_kept(period, coded.size(), [=](std::size_t output, std::size_t i) {
        coded[i] = outputs[output];
    });
}

void convolutional_code::decode(std::size_t period, soft_bits_in soft, bits_out data)
{
    const auto decisions = d_decisions.first(data.size() + memory);
    const auto pairs = d_pairs.first(2 * decisions.size());
    std::fill(pairs.begin(), pairs.end(), 0);
    for_each_kept(
        period, soft.size(), [=](std::size_t output, std::size_t i) { pairs[output] = soft[i]; });
    HWY_DYNAMIC_DISPATCH(find_survivors)(pairs, decisions);
    HWY_DYNAMIC_DISPATCH(trace_back)(decisions.subspan(memory), data);
}

} // namespace gr::precoding::kernels
#endif
