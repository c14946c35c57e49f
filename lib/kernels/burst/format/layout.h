// SPDX-License-Identifier: GPL-3.0-or-later
// The parts of a burst that every scheme shares. docs/formats.md draws them.
#pragma once

#include "kernels/dsp/sequences.h"

#include <algorithm>
#include <bit>
#include <vector>

namespace gr::precoding::kernels {

/// The newest version of the burst format. Every version is received, and can be sent.
inline constexpr int burst_version = 2;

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
inline constexpr std::size_t max_front = 1U << 19U;

constexpr std::size_t divide_up(std::size_t count, std::size_t size)
{
    return (count + size - 1) / size;
}

/// The periods taken by `symbols` in blocks that each end in a unique word, after one more word.
constexpr std::size_t unique_word_periods(std::size_t symbols, std::size_t block, std::size_t guard)
{
    return guard + divide_up(symbols, block - guard) * block;
}

/// Write the unique word: the known symbols that end each block. From version 2 on it is two
/// periods of a Zadoff-Chu sequence, so that its second half, which the data's echoes do not reach,
/// sounds the whole band.
void write_unique_word(int version, samples_out word);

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

/// The sizes, in symbols, of a burst's front: its preamble and its header.
///
/// The preamble has two halves, each a prefix of span() symbols and a few periods. The first
/// repeats its period and the second repeats it negated, which no steady carrier does. Between them
/// they sound the even and the odd bins of twice the period.
class front_layout
{
public:
    /// The shortest front of this version that has room for a channel of `guard` symbols.
    constexpr front_layout(int version, std::size_t guard)
        : d_version(version), d_span(std::bit_ceil(std::max(guard, min_span)))
    {
    }

    /// Every front that there is, by index().
    static constexpr std::size_t spans = 4;
    static constexpr std::size_t count = spans * burst_version;
    static constexpr front_layout at(std::size_t index)
    {
        return { static_cast<int>(index / spans) + 1, min_span << (index % spans) };
    }
    constexpr std::size_t index() const
    {
        return spans * (d_version - 1) + std::countr_zero(d_span / min_span);
    }

    constexpr int version() const { return d_version; }
    constexpr std::size_t span() const { return d_span; }
    constexpr std::size_t period() const { return 2 * d_span; }
    constexpr std::size_t periods_per_half() const { return d_version == 1 ? 4 : 2; }
    constexpr std::size_t half() const { return d_span + periods_per_half() * period(); }
    constexpr std::size_t preamble() const { return 2 * half(); }
    constexpr std::size_t header_block() const { return 8 * d_span; }
    constexpr std::size_t header_symbols() const { return header_block() - d_span; }

    /// From the preamble's first symbol to the end of the header's block.
    constexpr std::size_t through_header() const { return preamble() + d_span + header_block(); }

    /// The preamble's symbols.
    std::vector<sample> training() const;

    static constexpr std::size_t min_span = 32;
    static constexpr std::size_t max_span = min_span << (spans - 1);

private:
    int d_version;
    std::size_t d_span;
};

/// One `T` for each front, by its index().
template <class T>
std::vector<T> for_every_front()
{
    std::vector<T> items;
    items.reserve(front_layout::count);
    for (std::size_t index = 0; index < front_layout::count; ++index) {
        items.emplace_back(front_layout::at(index));
    }
    return items;
}

} // namespace gr::precoding::kernels
