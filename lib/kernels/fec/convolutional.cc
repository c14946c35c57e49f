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

constexpr unsigned first_taps = 0155;  // 133 reversed
constexpr unsigned second_taps = 0117; // 171 reversed
constexpr auto first_signs = branch_signs(first_taps);
constexpr auto second_signs = branch_signs(second_taps);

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

/// What one data bit adds to the mother code, with its first output lowest.
constexpr std::uint32_t impulse_response = [] {
    std::uint32_t outputs = 0;
    for (unsigned age = 0; age <= convolutional_code::memory; ++age) {
        outputs |= ((first_taps >> age & 1U) | (second_taps >> age & 1U) << 1U) << 2 * age;
    }
    return outputs;
}();

/// Four data bits, and what they add to the mother code.
struct quotient {
    std::array<std::uint8_t, 4> bits;
    std::uint32_t product;
};

/// Of the eight outputs of four steps, pack those that come first in their step into four bits.
constexpr unsigned first_outputs(std::uint64_t outputs)
{
    return (outputs & 0b0101U) | (outputs >> 3U & 0b1010U);
}

/// The data that explains eight outputs, by which of the first outputs are known. A step goes by
/// its second output if its first is not.
constexpr auto quotients = [] {
    std::array<std::array<quotient, 256>, 16> table{};
    for (unsigned known = 0; known < table.size(); ++known) {
        for (unsigned outputs = 0; outputs < 256; ++outputs) {
            auto& [bits, product] = table[known][outputs];
            for (unsigned t = 0; t < bits.size(); ++t) {
                const unsigned place = 2 * t + ((known & first_outputs(1U << 2 * t)) != 0 ? 0 : 1);
                bits[t] = (outputs ^ product) >> place & 1U;
                product ^= bits[t] * impulse_response << 2 * t;
            }
        }
    }
    return table;
}();

/// The signs of the soft bits of a few steps, with the first lowest.
struct signs {
    static constexpr std::size_t steps = 16;

    std::uint64_t ones = 0;
    std::uint64_t known = 0; ///< not punctured, and not zero by chance
};

HWY_INLINE signs signs_of(const soft_bit* pairs)
{
    const soft_lanes d;
    const auto bits_of = [&](soft_mask mask) HWY_ATTR {
        std::uint64_t bits = 0;
        hn::StoreMaskBits(d, mask, reinterpret_cast<std::uint8_t*>(&bits));
        return bits;
    };
    signs found;
    for (std::size_t i = 0; i < 2 * signs::steps; i += soft_width) {
        const auto soft = hn::LoadU(d, pairs + i);
        found.ones |= bits_of(hn::Gt(soft, hn::Zero(d))) << i;
        found.known |= bits_of(hn::Lt(soft, hn::Zero(d))) << i;
    }
    found.known |= found.ones;
    return found;
}

} // namespace

/// If the signs of the soft bits are a code word as they stand, write its data and return true.
///
/// This is long division. Both generators tap the newest bit, so a bit is 1 if anything is left at
/// its step once the earlier bits' outputs have been taken away. A remainder shows an error.
bool read_code_word(soft_bits_in pairs, bits_out data)
{
    std::uint64_t left = 0;
    const auto divide = [&](const soft_bit* own, std::uint8_t* bits) HWY_ATTR {
        auto [ones, known] = signs_of(own);
        std::uint64_t remainder = 0;
        left ^= ones;
        for (std::size_t t = 0; t < signs::steps; t += 4, left >>= 8U, known >>= 8U) {
            const quotient& found = quotients[first_outputs(known)][left & 0xFFU];
            hwy::CopyBytes<4>(found.bits.data(), bits + t);
            left ^= found.product;
            remainder |= left & known & 0xFFU;
        }
        return remainder == 0;
    };
    for (; data.size() >= signs::steps; data = data.subspan(signs::steps)) {
        if (!divide(pairs.data(), data.data())) {
            return false;
        }
        pairs = pairs.subspan(2 * signs::steps);
    }
    // The last bits, and then the tail, in which no bit may be 1.
    std::array<soft_bit, 4 * signs::steps> rest{};
    std::array<std::uint8_t, 2 * signs::steps> bits{};
    std::ranges::copy(pairs, rest.begin());
    const bool divides =
        divide(rest.data(), bits.data()) && divide(&rest[2 * signs::steps], &bits[signs::steps]);
    std::copy_n(bits.begin(), data.size(), data.begin());
    const auto tail = std::span(bits).subspan(data.size(), convolutional_code::memory);
    return divides && std::ranges::max(tail) == 0;
}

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

HWY_EXPORT(read_code_word);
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
    // No path can do better than to agree with every sign, and that is far quicker to try.
    if (HWY_DYNAMIC_DISPATCH(read_code_word)(mother.first(mother_bits(data.size())), data)) {
        return;
    }
    const auto decisions = d_decisions.first(data.size() + memory);
    HWY_DYNAMIC_DISPATCH(find_survivors)(mother, decisions);
    HWY_DYNAMIC_DISPATCH(trace_back)(decisions.subspan(memory), data);
}

} // namespace gr::precoding::kernels
#endif
