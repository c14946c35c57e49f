// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/fec/rate_matching.h"

#include "kernels/fec/interleaver.h"

#include <algorithm>
#include <limits>

namespace gr::precoding::kernels {
namespace {

using places_out = std::span<std::uint16_t>;

/// The sub-block interleaver writes a stream along rows of 32 columns, and reads the columns in
/// bit-reversed order (table 5.1.4-1). Any number of whole columns is so an even puncturing.
constexpr std::size_t columns = 32;
constexpr std::size_t columns_before_version_0 = 2;

constexpr std::size_t column_read(std::size_t nth)
{
    std::size_t column = 0;
    for (std::size_t bit = 1; bit < columns; bit *= 2) {
        column = 2 * column + ((nth & bit) != 0 ? 1 : 0);
    }
    return column;
}

void list_convolutional(const bit_selection& selection, places_out places)
{
    constexpr std::array<std::size_t, 4> kept{ 0, 1, 2, 5 };
    for (std::size_t i = 0, group = 0; i < places.size(); group += 2 * selection.period) {
        for (std::size_t nth = 0; nth <= selection.period && i < places.size(); ++nth) {
            places[i++] = static_cast<std::uint16_t>(group + kept[nth]);
        }
    }
}

void list_periodic(const bit_selection& selection, places_out places)
{
    const turbo_word& word = selection.word;
    auto next = places.begin();
    const auto list = [&](std::size_t first, std::size_t end, std::size_t step) {
        for (std::size_t place = first; place < end; place += step) {
            *next++ = static_cast<std::uint16_t>(place);
        }
    };
    list(word.filler(), word.first_parity(), 1);
    list(word.first_parity() + word.filler(), word.second_parity(), selection.period);
    list(word.second_parity() + selection.period / 2, word.tail(), selection.period);
    list(word.tail(), word.mother_bits(), 1);
}

/// List the whole circular buffer, from where redundancy version 0 begins.
void list_buffer(const turbo_word& word, places_out places)
{
    // Each of the three streams ends in four of the tail's bits, and dummies before it fill the
    // first row.
    const std::size_t size = word.interleaver.size;
    const std::size_t length = size + turbo_word::tail_bits / 3;
    const std::size_t cells = (length + columns - 1) / columns * columns;
    const std::size_t dummies = cells - length;
    const std::size_t unsent = dummies + word.filler();
    auto next = places.begin();
    const auto list = [&](std::size_t stream, std::size_t cell) {
        const std::size_t i = cell - dummies;
        if (cell >= (stream < 2 ? unsent : dummies)) {
            *next++ = static_cast<std::uint16_t>(i < size ? stream * size + i
                                                          : 3 * size + 3 * (i - size) + stream);
        }
    };
    const auto list_systematic = [&](std::size_t first, std::size_t end) {
        for (std::size_t nth = first; nth < end; ++nth) {
            for (std::size_t cell = column_read(nth); cell < cells; cell += columns) {
                list(0, cell);
            }
        }
    };
    list_systematic(columns_before_version_0, columns);
    for (std::size_t nth = 0; nth < columns; ++nth) {
        for (std::size_t cell = column_read(nth); cell < cells; cell += columns) {
            list(1, cell);
            list(2, cell + 1 < cells ? cell + 1 : 0);
        }
    }
    list_systematic(0, columns_before_version_0);
}

void list_circular(const bit_selection& selection, places_out places)
{
    std::array<std::uint16_t, turbo_word::max_mother_bits> room;
    const places_out buffer = std::span(room).first(circular_buffer_bits(selection.word));
    list_buffer(selection.word, buffer);
    for (std::size_t from = selection.start; !places.empty(); from = 0) {
        const std::size_t count = std::min(places.size(), buffer.size() - from);
        std::copy_n(&buffer[from], count, places.begin());
        places = places.subspan(count);
    }
}

} // namespace

std::size_t circular_buffer_bits(const turbo_word& word)
{
    return word.mother_bits() - 2 * word.filler();
}

bit_selection bit_selection::convolutional(std::size_t period, std::size_t count)
{
    return { .kind = rule::convolutional, .period = period, .count = count };
}

bit_selection bit_selection::periodic(const turbo_word& word, std::size_t period)
{
    const std::size_t first_parity = (word.data_bits + period - 1) / period;
    const std::size_t second_parity = (word.interleaver.size + period / 2 - 1) / period;
    return { .kind = rule::periodic,
             .word = word,
             .period = period,
             .count = word.data_bits + first_parity + second_parity + turbo_word::tail_bits };
}

bit_selection bit_selection::circular(const turbo_word& word, std::size_t start, std::size_t count)
{
    return { .kind = rule::circular,
             .word = word,
             .start = start % circular_buffer_bits(word),
             .count = count };
}

rate_matcher::rate_matcher(bool interleave) : d_interleave(interleave) {}

std::span<const std::uint16_t> rate_matcher::places_of(const bit_selection& selection)
{
    auto* kept = std::ranges::find(d_tables, selection, &table::selection);
    if (kept != d_tables.end()) {
        return kept->places.first(selection.count);
    }
    kept = &d_tables[d_oldest];
    d_oldest = (d_oldest + 1) % d_tables.size();
    kept->selection = selection;
    const places_out places = kept->places.first(selection.count);
    const places_out in_order = d_interleave ? d_in_order.first(selection.count) : places;
    switch (selection.kind) {
    case bit_selection::rule::convolutional:
        list_convolutional(selection, in_order);
        break;
    case bit_selection::rule::periodic:
        list_periodic(selection, in_order);
        break;
    case bit_selection::rule::circular:
        list_circular(selection, in_order);
        break;
    }
    if (d_interleave) {
        interleave(in_order, places);
    }
    return places;
}

void rate_matcher::select(const bit_selection& selection, bits_in mother, bits_out sent)
{
    const auto places = places_of(selection);
#pragma GCC unroll 8
    for (std::size_t i = 0; i < places.size(); ++i) {
        sent[i] = mother[places[i]];
    }
}

void rate_matcher::recover(const bit_selection& selection,
                           soft_bits_in received,
                           soft_bits_out mother)
{
    std::ranges::fill(mother, 0);
    if (selection.kind == bit_selection::rule::circular &&
        selection.count > circular_buffer_bits(selection.word)) {
        combine(selection, received, mother);
        return;
    }
    const auto places = places_of(selection);
#pragma GCC unroll 8
    for (std::size_t i = 0; i < places.size(); ++i) {
        mother[places[i]] = received[i];
    }
}

void rate_matcher::combine(const bit_selection& selection,
                           soft_bits_in received,
                           soft_bits_out mother)
{
    constexpr int limit = std::numeric_limits<soft_bit>::max();
    const auto places = places_of(selection);
    for (std::size_t i = 0; i < places.size(); ++i) {
        soft_bit& sum = mother[places[i]];
        sum = static_cast<soft_bit>(std::clamp(sum + received[i], -limit, limit));
    }
}

} // namespace gr::precoding::kernels
