// SPDX-License-Identifier: GPL-3.0-or-later
// The parts of a burst that every scheme shares. docs/formats.md draws them.
#pragma once

#include "kernels/dsp/sequences.h"

#include <algorithm>
#include <vector>

namespace gr::precoding::kernels {

inline constexpr std::size_t min_guard = 4;
inline constexpr std::size_t min_block = 64;
inline constexpr std::size_t max_block = 4096;
inline constexpr std::size_t max_packet_bytes = 8192;
inline constexpr std::size_t max_packets = 64;
inline constexpr std::size_t max_payload_bytes = 65536;
inline constexpr std::size_t max_control_bytes = 2048;

/// The most symbol periods that a burst's data section may take.
inline constexpr std::size_t max_section = 1U << 20U;

/// The most that all before it can take.
inline constexpr std::size_t max_front = 1U << 16U;

constexpr std::size_t divide_up(std::size_t count, std::size_t size)
{
    return (count + size - 1) / size;
}

/// The periods taken by `symbols` in blocks that each end in a unique word, after one more word.
constexpr std::size_t unique_word_periods(std::size_t symbols, std::size_t block, std::size_t guard)
{
    return guard + divide_up(symbols, block - guard) * block;
}

/// The symbols of silence that end a burst: enough for its echoes to die before the next.
constexpr std::size_t silence_after(std::size_t guard, std::size_t gap)
{
    return std::max(gap, guard + 32);
}

/// Lay out whole blocks of `symbols` with their words, as unique_word_periods() counts them.
void insert_unique_words(samples_in symbols, std::size_t block, samples_in word, samples_out out);

/// Repeat the first `count` items through the rest.
template <class T>
void repeat_through(std::span<T> items, std::size_t count)
{
    for (std::size_t i = count; i < items.size(); ++i) {
        items[i] = items[i - count];
    }
}

/// The sizes, in symbols, of the preamble and the header for links whose guard is up to span().
///
/// The preamble has two halves, each a prefix and four periods. The first repeats its period and
/// the second repeats it negated, which no steady carrier does. Between them they sound the even
/// and the odd bins of twice the period.
class front_layout
{
public:
    explicit front_layout(int guard);

    std::size_t span() const { return d_span; }
    std::size_t period() const { return 2 * d_span; }
    std::size_t half() const { return d_span + periods_per_half * period(); }
    std::size_t preamble() const { return 2 * half(); }
    std::size_t header_block() const { return 8 * d_span; }
    std::size_t header_symbols() const { return header_block() - d_span; }

    /// The preamble's symbols.
    std::vector<sample> training() const;

    static constexpr std::size_t periods_per_half = 4;

private:
    std::size_t d_span;
};

} // namespace gr::precoding::kernels
