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

// A state holds the last six bits, the newest lowest. States i and i + 32 lead to 2i and 2i + 1,
// and both generators tap both ends, so one branch metric and its negative serve all four branches.
constexpr std::size_t viterbi_states = 64;
constexpr std::size_t butterflies = viterbi_states / 2;

/// +1 where a generator puts out a one on the branch from state i to state 2i, and else -1.
/// Bit n of `taps` is its tap on the bit that is n steps old.
constexpr std::array<soft_bit, butterflies> branch_signs(unsigned taps)
{
    std::array<soft_bit, butterflies> signs{};
    for (unsigned i = 0; i < butterflies; ++i) {
        signs[i] = std::popcount(2 * i & taps) % 2 == 1 ? 1 : -1;
    }
    return signs;
}

constexpr auto first_signs = branch_signs(0155);  // 133 reversed
constexpr auto second_signs = branch_signs(0117); // 171 reversed

// Metrics differ by at most 24 soft_limit and move by at most 2 soft_limit a step.
constexpr std::size_t steps_between_rescaling = 16;
constexpr soft_bit unreachable = -24 * convolutional_code::soft_limit - 1;

using soft_lanes = hn::CappedTag<soft_bit, 16>;
using soft_vector = hn::Vec<soft_lanes>;
using soft_mask = decltype(hn::Gt(soft_vector{}, soft_vector{}));
constexpr std::size_t soft_width = hn::MaxLanes(soft_lanes{});
using path_metrics = std::array<soft_vector, viterbi_states / soft_width>;

/// Put the lanes of `even` and `odd` in turn into `to[0]` and `to[1]`.
template <class D>
HWY_INLINE void zip(D d, hn::Vec<D> even, hn::Vec<D> odd, hn::Vec<D>* to)
{
#if HWY_TARGET == HWY_SCALAR
    static_cast<void>(d);
    to[0] = even;
    to[1] = odd;
#else
    // Interleaving keeps within each 128 bits.
    const auto lower = hn::InterleaveLower(d, even, odd);
    const auto upper = hn::InterleaveUpper(d, even, odd);
    to[0] = soft_width == 8 ? lower : hn::ConcatLowerLower(d, upper, lower);
    to[1] = soft_width == 8 ? upper : hn::ConcatUpperUpper(d, upper, lower);
#endif
}

/// Write the lanes of `even` and `odd` in turn, as the bits of `decisions` from `first` on.
HWY_INLINE void record(soft_mask even, soft_mask odd, std::size_t first, std::uint64_t& decisions)
{
    const soft_lanes d;
#if HWY_TARGET == HWY_SCALAR
    const std::uint64_t pair = hn::CountTrue(d, even) + 2 * hn::CountTrue(d, odd);
    decisions = (first == 0 ? 0 : decisions) | pair << first;
#else
    const hn::Repartition<std::uint8_t, soft_lanes> bytes;
    const auto both = hn::OddEven(hn::BitCast(bytes, hn::VecFromMask(d, odd)),
                                  hn::BitCast(bytes, hn::VecFromMask(d, even)));
    hn::StoreMaskBits(
        bytes, hn::MaskFromVec(both), reinterpret_cast<std::uint8_t*>(&decisions) + first / 8);
#endif
}

/// Add, compare and select. Bit s of `decisions` is the oldest bit of the path into state s.
HWY_INLINE void advance(path_metrics& metrics, const soft_bit* pair, std::uint64_t& decisions)
{
    const soft_lanes d;
    constexpr std::size_t half = butterflies / soft_width;
    const auto first = hn::Set(d, pair[0]);
    const auto second = hn::Set(d, pair[1]);
    path_metrics next{};
    for (std::size_t v = 0; v < half; ++v) {
        const auto branch = hn::Add(hn::Mul(first, hn::LoadU(d, &first_signs[v * soft_width])),
                                    hn::Mul(second, hn::LoadU(d, &second_signs[v * soft_width])));
        const auto low_to_even = hn::Add(metrics[v], branch);
        const auto high_to_even = hn::Sub(metrics[v + half], branch);
        const auto low_to_odd = hn::Sub(metrics[v], branch);
        const auto high_to_odd = hn::Add(metrics[v + half], branch);
        zip(d, hn::Max(low_to_even, high_to_even), hn::Max(low_to_odd, high_to_odd), &next[2 * v]);
        record(hn::Gt(high_to_even, low_to_even),
               hn::Gt(high_to_odd, low_to_odd),
               2 * v * soft_width,
               decisions);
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
    std::uint64_t state = 0;
    for (std::size_t t = data.size(); t-- > 0;) {
        // The first rotation waits for nothing, and the second leaves the bit where it belongs.
        const std::uint64_t oldest =
            std::rotr(std::rotl(decisions[t], 5), static_cast<int>(state)) & butterflies;
        data[t] = static_cast<std::uint8_t>(oldest / butterflies);
        state = state / 2 | oldest;
    }
}

} // namespace gr::precoding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::precoding::kernels {

HWY_EXPORT(find_survivors);
HWY_EXPORT(trace_back);

convolutional_code::convolutional_code(std::size_t max_bits)
    : d_padded(max_bits + 2 * memory), d_decisions(max_bits + memory)
{
}

void convolutional_code::encode(bits_in data, bits_out mother)
{
    std::uint8_t* const padded = d_padded.first(data.size() + 2 * memory).data();
    std::uint8_t* const outputs = mother.data();
    std::fill_n(std::copy(data.begin(), data.end(), padded + memory), memory, 0);
    for (std::size_t t = 0; t < data.size() + memory; ++t) {
        const auto past = [=](std::size_t delay) { return padded[t + memory - delay]; };
        const int common = past(0) ^ past(2) ^ past(3) ^ past(6);
        outputs[2 * t] = (common ^ past(5)) & 1;
        outputs[2 * t + 1] = (common ^ past(1)) & 1;
    }
}

void convolutional_code::decode(soft_bits_in mother, bits_out data)
{
    const auto decisions = d_decisions.first(data.size() + memory);
    HWY_DYNAMIC_DISPATCH(find_survivors)(mother, decisions);
    HWY_DYNAMIC_DISPATCH(trace_back)(decisions.subspan(memory), data);
}

} // namespace gr::precoding::kernels
#endif
