// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/fec/codec.h"

#include "kernels/base/bits.h"
#include "kernels/base/parameters.h"
#include "kernels/base/reserve.h"
#include "kernels/fec/convolutional.h"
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
    return std::max(convolutional_code::mother_bits(data_bits), turbo_word::max_mother_bits);
}

std::size_t convolutional_bits(code kind, std::size_t data_bits)
{
    const std::size_t period = puncturing_period(kind);
    const std::size_t steps = data_bits + convolutional_code::memory;
    return steps + (steps + period - 1) / period;
}

/// Cut a convolutional message into nearly equal pieces, and call `visit(selection, piece of
/// mother, piece of coded)` on each. All but the last have a multiple of 12 coded bits, so that
/// each starts on a symbol's axis and on a period of the puncturing.
template <class Mother, class Coded, class Visit>
void for_each_piece(code kind, Mother mother, Coded coded, Visit visit)
{
    const std::size_t period = puncturing_period(kind);
    const std::size_t pieces = (coded.size() + interleaver_span - 1) / interleaver_span;
    for (std::size_t i = 1, done = 0, total = coded.size(); i <= pieces; ++i) {
        const std::size_t count = i < pieces ? i * total / pieces / 12 * 12 - done : coded.size();
        const std::size_t outputs = i < pieces ? count / (period + 1) * 2 * period : mother.size();
        visit(
            bit_selection::convolutional(period, count), mother.first(outputs), coded.first(count));
        mother = mother.subspan(outputs);
        coded = coded.subspan(count);
        done += count;
    }
}

} // namespace

metric parse_metric(std::string_view text) { return metric(choose("metric", text, metric_names)); }

struct codec::parts {
    parts(std::size_t longest, const codec_options& chosen)
        : turbo(chosen.kind == metric::log_map),
          options(chosen),
          max_bits(longest),
          convolutional(longest),
          matcher(chosen.interleave),
          bits(room_for(longest)),
          received(bit_selection::max_count),
          soft(room_for(longest))
    {
    }

    void check_sizes(code kind, std::size_t data_bits, std::size_t coded) const
    {
        if (data_bits > max_bits || coded != coded_bits(kind, data_bits)) {
            throw std::length_error("a message is too long for its codec, or not of its code");
        }
    }

    void encode_convolutional(code kind, bits_in data, bits_out coded)
    {
        const bits_out mother = bits.first(convolutional_code::mother_bits(data.size()));
        convolutional.encode(data, mother);
        for_each_piece(kind, mother, coded, [&](const auto& selection, auto piece, auto sent) {
            matcher.select(selection, piece, sent);
        });
    }

    void encode_turbo(code kind, bits_in data, bits_out coded)
    {
        for_each_selection(
            kind, data.size(), [&](const auto& selection, auto first, auto first_coded) {
                const bits_out mother = bits.first(selection.word.mother_bits());
                selection.word.encode(data.subspan(first, selection.word.data_bits), mother);
                matcher.select(selection, mother, coded.subspan(first_coded, selection.count));
            });
    }

    soft_bits_in to_soft_bits(std::span<const float> llrs, float scale, soft_bit limit) const
    {
        const soft_bits_out out = received.first(llrs.size());
        if (options.kind == metric::hard) {
            std::ranges::transform(llrs, out.begin(), [](float llr) {
                return typical_soft_bit * ((llr > 0 ? 1 : 0) - (llr < 0 ? 1 : 0));
            });
        } else {
            quantise(llrs, scale, limit, out);
        }
        return out;
    }

    void decode_convolutional(code kind, std::span<const float> llrs, bits_out data)
    {
        const float scale = typical_soft_bit / typical_size(llrs);
        const soft_bits_out mother = soft.first(convolutional_code::mother_bits(data.size()));
        for_each_piece(kind, mother, llrs, [&](const auto& selection, auto piece, auto own) {
            matcher.recover(
                selection, to_soft_bits(own, scale, convolutional_code::soft_limit), piece);
        });
        convolutional.decode(mother, data);
    }

    void decode_word(const bit_selection& selection, std::span<const float> llrs, bits_out data)
    {
        const turbo_word& word = selection.word;
        const float scale = options.kind == metric::log_map ? soft_bits_per_nat
                                                            : typical_soft_bit / typical_size(llrs);
        const soft_bits_out mother = soft.first(word.mother_bits());
        matcher.recover(selection, to_soft_bits(llrs, scale, turbo_trellis::channel_limit), mother);
        turbo.start(word, mother, llrs.size());
        for (int half = 0; half < 2 * options.iterations; ++half) {
            // Every chance to stop is a chance to stop wrongly, and log-MAP is chosen for accuracy.
            const bool may_stop =
                options.stop_early && (half % 2 == 1 || options.kind != metric::log_map);
            if (turbo.run_half_iteration() == 0 && may_stop) {
                break;
            }
        }
        const auto packed = turbo.decisions();
        const bits_out unpacked = bits.first(word.interleaver.size);
        for (std::size_t i = 0; i < packed.size(); ++i) {
            unpack_byte(packed[i], &unpacked[8 * i]);
        }
        std::copy(unpacked.begin() + word.filler(), unpacked.end(), data.begin());
    }

    void decode_turbo(code kind, std::span<const float> llrs, bits_out data)
    {
        for_each_selection(
            kind, data.size(), [&](const auto& selection, auto first, auto first_coded) {
                decode_word(selection,
                            llrs.subspan(first_coded, selection.count),
                            data.subspan(first, selection.word.data_bits));
            });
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
    return convolutional_bits(kind, data_bits);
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
        d_parts->encode_turbo(kind, data, coded);
    } else {
        d_parts->encode_convolutional(kind, data, coded);
    }
}

void codec::decode(code kind, std::span<const float> llrs, bits_out data)
{
    d_parts->check_sizes(kind, data.size(), llrs.size());
    if (kind == code::none || data.empty()) {
        hard_decisions(llrs, data);
    } else if (is_turbo(kind)) {
        d_parts->decode_turbo(kind, llrs, data);
    } else {
        d_parts->decode_convolutional(kind, llrs, data);
    }
}

} // namespace gr::precoding::kernels
