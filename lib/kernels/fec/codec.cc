// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/fec/codec.h"

#include "kernels/base/parameters.h"
#include "kernels/base/reserve.h"
#include "kernels/fec/convolutional.h"
#include "kernels/fec/interleaver.h"
#include "kernels/fec/rate_matching.h"
#include "kernels/fec/turbo_decoder.h"

#include <algorithm>
#include <stdexcept>

namespace gr::precoding::kernels {
namespace {

/// The convolutional code is interleaved in pieces of at most this many bits, so that a burst of
/// interference spoils only the packets near it.
constexpr std::size_t interleaver_span = 4096;

/// The soft bit that a typical LLR becomes when only the LLRs' ratios matter.
constexpr float typical_soft_bit = 40;

bool is_turbo(code kind) { return kind.family == code_family::turbo; }

std::size_t puncturing_period(code kind)
{
    return named_codes.at(named_index(kind)).puncturing_period;
}

/// A named turbo code is punctured periodically. Any other takes a run of the circular buffer that
/// is as long as its rate asks, and a tail's length more.
bit_selection selection_for(code kind, const turbo_word& word)
{
    if (named_index(kind) < named_codes.size()) {
        return bit_selection::periodic(word, puncturing_period(kind));
    }
    const std::size_t count =
        (word.data_bits * kind.denominator + kind.numerator - 1) / kind.numerator;
    return bit_selection::circular(word, 0, count + turbo_word::tail_bits);
}

/// Call `visit(selection, first data bit, first coded bit)` on each turbo code word of a message,
/// and return the number of coded bits.
template <class Visit>
std::size_t for_each_selection(code kind, std::size_t data_bits, Visit visit)
{
    std::size_t coded = 0;
    for_each_turbo_word(data_bits, [&](const turbo_word& word, std::size_t first) {
        const bit_selection selection = selection_for(kind, word);
        visit(selection, first, coded);
        coded += selection.count;
    });
    return coded;
}

/// Room for a whole message in the convolutional code, or for one word of the turbo code.
std::size_t room_for(std::size_t data_bits)
{
    return std::max(codec::coded_bits(code::conv_1_2, data_bits), turbo_word::max_mother_bits);
}

/// Call `visit(first, count)` on nearly equal pieces. All but the last are multiples of 12, so that
/// each starts on a symbol's axis.
template <class Visit>
void for_each_piece(std::size_t bits, Visit visit)
{
    const std::size_t pieces = (bits + interleaver_span - 1) / interleaver_span;
    const auto start = [=](std::size_t i) {
        return i < pieces ? i * bits / pieces / 12 * 12 : bits;
    };
    for (std::size_t i = 0; i < pieces; ++i) {
        visit(start(i), start(i + 1) - start(i));
    }
}

} // namespace

metric parse_metric(std::string_view text) { return metric(choose("metric", text, metric_names)); }

struct codec::parts {
    parts(std::size_t longest, const codec_options& chosen)
        : options(chosen),
          max_bits(longest),
          convolutional(longest),
          matcher(chosen.interleave),
          bits(room_for(longest)),
          received(bit_selection::max_count),
          soft(room_for(longest))
    {
        turbo.configure(options.kind == metric::log_map, options.iterations, options.stop_early);
    }

    void check_sizes(code kind, std::size_t data_bits, std::size_t coded) const
    {
        if (data_bits > max_bits || coded != coded_bits(kind, data_bits)) {
            throw std::length_error("a message is too long for its codec, or not of its code");
        }
    }

    void send(bits_in word, bits_out sent) const
    {
        if (options.interleave) {
            interleave(word, sent);
        } else {
            std::ranges::copy(word, sent.begin());
        }
    }

    void
    to_soft_bits(std::span<const float> llrs, float scale, soft_bit limit, soft_bits_out out) const
    {
        if (options.kind == metric::hard) {
            std::ranges::transform(llrs, out.begin(), [](float llr) {
                return typical_soft_bit * ((llr > 0 ? 1 : 0) - (llr < 0 ? 1 : 0));
            });
        } else {
            quantise(llrs, scale, limit, out);
        }
    }

    void decode_convolutional(std::size_t period, std::span<const float> llrs, bits_out data)
    {
        const float scale = typical_soft_bit / typical_size(llrs);
        const auto word = soft.first(llrs.size());
        for_each_piece(llrs.size(), [&](std::size_t first, std::size_t count) {
            const soft_bits_out piece = word.subspan(first, count);
            const soft_bits_out on_air = options.interleave ? received.first(count) : piece;
            to_soft_bits(llrs.subspan(first, count), scale, convolutional_code::soft_limit, on_air);
            if (options.interleave) {
                deinterleave(on_air, piece);
            }
        });
        convolutional.decode(period, word, data);
    }

    void queue_turbo(const bit_selection& selection, std::span<const float> llrs, bits_out data)
    {
        const float scale = options.kind == metric::log_map ? soft_bits_per_nat
                                                            : typical_soft_bit / typical_size(llrs);
        const soft_bits_out on_air = received.first(llrs.size());
        const soft_bits_out mother = soft.first(selection.word.mother_bits());
        to_soft_bits(llrs, scale, turbo_trellis::channel_limit, on_air);
        matcher.recover(selection, on_air, mother);
        turbo.add(selection.word, mother, llrs.size(), data);
    }

    turbo_decoder turbo;
    codec_options options;
    std::size_t max_bits;
    convolutional_code convolutional;
    rate_matcher matcher;
    reserve<std::uint8_t> bits;
    reserve<soft_bit> received;
    reserve<soft_bit> soft;
};

codec::codec(std::size_t max_bits, const codec_options& options)
{
    in_range("data_bits", max_bits, 0, longest_message);
    in_range("iterations", options.iterations, 1, max_iterations);
    d_parts = std::make_unique<parts>(max_bits, options);
}

codec::~codec() = default;

std::size_t codec::coded_bits(code kind, std::size_t data_bits)
{
    if (kind == code::none || data_bits == 0) {
        return data_bits;
    }
    if (is_turbo(kind)) {
        return for_each_selection(kind, data_bits, [](auto&&...) {});
    }
    return convolutional_code::coded_bits(puncturing_period(kind), data_bits);
}

std::size_t codec::data_bits(code kind, std::size_t coded)
{
    // Every data bit adds to the code, so the answer can be found one binary digit at a time.
    std::size_t bits = 0;
    for (std::size_t digit = longest_message; digit > 0; digit /= 2) {
        if (bits + digit <= longest_message && coded_bits(kind, bits + digit) <= coded) {
            bits += digit;
        }
    }
    return bits;
}

void codec::encode(code kind, bits_in data, bits_out coded)
{
    d_parts->check_sizes(kind, data.size(), coded.size());
    if (kind == code::none || data.empty()) {
        std::ranges::copy(data, coded.begin());
    } else if (is_turbo(kind)) {
        for_each_selection(
            kind, data.size(), [&](const auto& selection, auto first, auto first_coded) {
                const bits_out mother = d_parts->bits.first(selection.word.mother_bits());
                selection.word.encode(data.subspan(first, selection.word.data_bits), mother);
                d_parts->matcher.select(
                    selection, mother, coded.subspan(first_coded, selection.count));
            });
    } else {
        const bits_out bits = d_parts->bits.first(coded.size());
        d_parts->convolutional.encode(puncturing_period(kind), data, bits);
        for_each_piece(coded.size(), [&](std::size_t first, std::size_t count) {
            d_parts->send(bits.subspan(first, count), coded.subspan(first, count));
        });
    }
}

void codec::decode(code kind, std::span<const float> llrs, bits_out data)
{
    decode(kind, llrs, data, 1);
}

void codec::decode(code kind, std::span<const float> llrs, bits_out data, std::size_t messages)
{
    if (messages == 0) {
        return;
    }
    const std::size_t coded = llrs.size() / messages;
    const std::size_t bits = data.size() / messages;
    d_parts->check_sizes(kind, bits, coded);
    for (std::size_t i = 0; i < messages && bits > 0; ++i) {
        const auto in = llrs.subspan(i * coded, coded);
        const auto out = data.subspan(i * bits, bits);
        if (kind == code::none) {
            std::ranges::transform(in, out.begin(), [](float llr) { return llr > 0; });
        } else if (is_turbo(kind)) {
            for_each_selection(
                kind, bits, [&](const auto& selection, auto first, auto first_coded) {
                    d_parts->queue_turbo(selection,
                                         in.subspan(first_coded, selection.count),
                                         out.subspan(first, selection.word.data_bits));
                });
        } else {
            d_parts->decode_convolutional(puncturing_period(kind), in, out);
        }
    }
    if (is_turbo(kind)) {
        d_parts->turbo.flush();
    }
}

} // namespace gr::precoding::kernels
