// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/fec/codec.h"

#include "kernels/base/parameters.h"
#include "kernels/base/reserve.h"
#include "kernels/fec/convolutional.h"
#include "kernels/fec/interleaver.h"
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

std::size_t room_for(std::size_t data_bits)
{
    // Even an empty message gets some, because allocating nothing may fail.
    return std::max(codec::coded_bits(code::conv_1_2, data_bits + 1),
                    codec::coded_bits({ code_family::turbo, 1, 2 }, data_bits));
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
          bits(room_for(longest)),
          received(room_for(longest)),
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

    /// Fill `out` with the soft bits of one interleaved piece, in the code's order.
    void receive(std::span<const float> llrs, float scale, soft_bit limit, soft_bits_out out)
    {
        const soft_bits_out in_order = options.interleave ? received.first(out.size()) : out;
        quantise(llrs, scale, limit, in_order);
        if (options.kind == metric::hard) {
            std::ranges::transform(llrs, in_order.begin(), [](float llr) {
                return typical_soft_bit * ((llr > 0 ? 1 : 0) - (llr < 0 ? 1 : 0));
            });
        }
        if (options.interleave) {
            deinterleave(in_order, out);
        }
    }

    void decode_convolutional(std::size_t period, std::span<const float> llrs, bits_out data)
    {
        const float scale = typical_soft_bit / typical_size(llrs);
        const auto word = soft.first(llrs.size());
        for_each_piece(llrs.size(), [&](std::size_t first, std::size_t count) {
            receive(llrs.subspan(first, count),
                    scale,
                    convolutional_code::soft_limit,
                    word.subspan(first, count));
        });
        convolutional.decode(period, word, data);
    }

    void queue_turbo(std::size_t period, std::span<const float> llrs, bits_out data)
    {
        const auto queue = [&](const turbo_word& word, std::size_t first, std::size_t first_coded) {
            const auto own = llrs.subspan(first_coded, word.coded_bits());
            const float scale = options.kind == metric::log_map
                                    ? turbo_trellis::log_map_scale
                                    : typical_soft_bit / typical_size(own);
            receive(own, scale, turbo_trellis::channel_limit, soft.first(own.size()));
            turbo.add(word, soft.first(own.size()), data.subspan(first, word.data_bits));
        };
        for_each_turbo_word(period, data.size(), queue);
    }

    turbo_decoder turbo;
    codec_options options;
    std::size_t max_bits;
    convolutional_code convolutional;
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
        return for_each_turbo_word(puncturing_period(kind), data_bits, [](auto&&...) {});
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
    const bits_out bits = d_parts->bits.first(coded.size());
    if (kind == code::none || data.empty()) {
        std::ranges::copy(data, coded.begin());
    } else if (is_turbo(kind)) {
        const auto send = [&](const turbo_word& word, std::size_t first, std::size_t first_coded) {
            const std::size_t count = word.coded_bits();
            word.encode(data.subspan(first, word.data_bits), bits.first(count));
            d_parts->send(bits.first(count), coded.subspan(first_coded, count));
        };
        for_each_turbo_word(puncturing_period(kind), data.size(), send);
    } else {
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
            d_parts->queue_turbo(puncturing_period(kind), in, out);
        } else {
            d_parts->decode_convolutional(puncturing_period(kind), in, out);
        }
    }
    if (is_turbo(kind)) {
        d_parts->turbo.flush();
    }
}

} // namespace gr::precoding::kernels
