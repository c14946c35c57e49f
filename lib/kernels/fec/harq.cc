// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/fec/harq.h"

#include "kernels/base/parameters.h"
#include "kernels/fec/rate_matching.h"
#include "kernels/fec/scrambler.h"
#include "kernels/fec/turbo_decoder.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>
#include <vector>

namespace gr::precoding::kernels {
namespace {

static_assert(run_unit * max_run_length <= bit_selection::max_count);

constexpr std::size_t block_iterations = 8;

/// No code carries more than the mutual information, so a block that has less must fail. The
/// margins allow for a noise variance that was overestimated, and for a short block's luck.
bool may_pass(double information, std::size_t data_bits)
{
    return information + 32 >= 0.75 * static_cast<double>(data_bits);
}

/// Whether the two constituent decoders still disagree on many bits, and on no fewer than two
/// iterations ago. `disputes` has that count for each half iteration so far.
bool has_stalled(std::span<const std::size_t> disputes)
{
    if (disputes.size() < 6) {
        return false;
    }
    const auto last = disputes.last(6);
    const std::size_t now = last[4] + last[5];
    return now > 128 && 10 * now > 9 * (last[0] + last[1]);
}

bit_selection selection_of(std::size_t packet_bytes, buffer_run run, std::size_t coded_bits)
{
    if (packet_bytes == 0 || packet_bytes > max_block_bytes || run.length > max_run_length ||
        coded_bits != run.bits()) {
        throw std::length_error("a code block must have a packet of 1 to 764 bytes, and a run of "
                                "at most 4095 whole units of 32 bits");
    }
    const std::size_t data_bits = 8 * (packet_bytes + crc_bytes);
    const turbo_word word{ qpp::holding(data_bits), data_bits };
    return bit_selection::circular(word, run_unit * run.start, run.bits());
}

} // namespace

std::size_t run_length(std::size_t packet_bytes, double rate)
{
    const double units = static_cast<double>(8 * (packet_bytes + crc_bytes)) / (rate * run_unit);
    // A rate such as 1/3 is rounded, and that alone must not cost a unit.
    return units > 0 && units < max_run_length ? static_cast<std::size_t>(std::ceil(units - 1e-9))
                                               : max_run_length;
}

struct code_block_encoder::parts {
    rate_matcher matcher;
    std::array<std::uint8_t, max_block_bytes + crc_bytes> bytes;
    std::array<std::uint8_t, qpp::max_size> bits;
    std::array<std::uint8_t, turbo_word::max_mother_bits> mother;
};

code_block_encoder::code_block_encoder() : d_parts(std::make_unique<parts>()) {}

code_block_encoder::~code_block_encoder() = default;

void code_block_encoder::encode(std::span<const std::uint8_t> packet,
                                buffer_run run,
                                bits_out coded)
{
    const bit_selection selection = selection_of(packet.size(), run, coded.size());
    const auto block = std::span(d_parts->bytes).first(packet.size() + crc_bytes);
    const auto bits = std::span(d_parts->bits).first(8 * block.size());
    std::ranges::copy(packet, block.begin());
    append_crc(block);
    scramble(block, bits);
    selection.word.encode(bits, d_parts->mother);
    d_parts->matcher.select(selection, d_parts->mother, coded);
}

struct soft_bit_store::parts {
    struct entry {
        std::uint16_t id = 0;
        std::size_t packet_bytes = 0;
        std::size_t received_bits = 0;
        std::uint64_t last_use = 0; ///< 0 while the entry is free
    };

    explicit parts(std::size_t blocks) : entries(blocks), held(blocks * turbo_word::max_mother_bits)
    {
    }

    entry* find(std::uint16_t id)
    {
        const auto found = std::ranges::find_if(
            entries, [id](const entry& one) { return one.last_use > 0 && one.id == id; });
        return found == entries.end() ? nullptr : &*found;
    }

    soft_bits_out soft_bits_of(const entry& one, const turbo_word& word) const
    {
        const auto index = static_cast<std::size_t>(&one - entries.data());
        return held.first(entries.size() * turbo_word::max_mother_bits)
            .subspan(index * turbo_word::max_mother_bits, word.mother_bits());
    }

    bool decode(const turbo_word& word,
                soft_bits_in mother,
                std::size_t received_bits,
                std::span<std::uint8_t> packet)
    {
        decoder.start(word, mother, received_bits);
        std::array<std::size_t, 2 * block_iterations> disputes{};
        for (std::size_t half = 0; half < disputes.size(); ++half) {
            disputes[half] = decoder.run_half_iteration();
            if (has_stalled(std::span(disputes).first(half + 1))) {
                break;
            }
            const auto block = decoder.decisions().last(packet.size() + crc_bytes);
            descramble_packed(block);
            if (crc_matches(block)) {
                std::copy_n(block.begin(), packet.size(), packet.begin());
                return true;
            }
        }
        return false;
    }

    turbo_decoder decoder;
    rate_matcher matcher;
    std::vector<entry> entries;
    std::uint64_t uses = 0;
    reserve<soft_bit> held;
    reserve<soft_bit> received{ bit_selection::max_count };
    std::array<soft_bit, turbo_word::max_mother_bits> first_run{};
};

soft_bit_store::soft_bit_store(std::size_t blocks)
    : d_parts(std::make_unique<parts>(in_range("blocks", blocks, 1, ids)))
{
}

soft_bit_store::~soft_bit_store() = default;

soft_bit_store::outcome soft_bit_store::add(std::uint16_t id,
                                            buffer_run run,
                                            std::span<const float> llrs,
                                            std::span<std::uint8_t> packet)
{
    const bit_selection selection = selection_of(packet.size(), run, llrs.size());
    const turbo_word& word = selection.word;
    const soft_bits_out received = d_parts->received.first(llrs.size());
    quantise(llrs, soft_bits_per_nat, turbo_trellis::channel_limit, received);

    parts::entry* entry = d_parts->find(id);
    if (entry != nullptr && entry->packet_bytes != packet.size()) {
        *std::exchange(entry, nullptr) = {};
    }
    // A first run is decoded outside the store, so that a block which passes evicts no other.
    soft_bits_out mother = std::span(d_parts->first_run).first(word.mother_bits());
    std::size_t received_bits = llrs.size();
    if (entry == nullptr) {
        d_parts->matcher.recover(selection, received, mother);
    } else {
        mother = d_parts->soft_bits_of(*entry, word);
        received_bits += entry->received_bits;
        d_parts->matcher.combine(selection, received, mother);
    }

    const double information = information_in(mother);
    const bool passed = may_pass(information, word.data_bits) &&
                        d_parts->decode(word, mother, received_bits, packet);
    if (!passed) {
        if (entry == nullptr) {
            entry = &*std::ranges::min_element(d_parts->entries, {}, &parts::entry::last_use);
            std::ranges::copy(mother, d_parts->soft_bits_of(*entry, word).begin());
        }
        *entry = { id, packet.size(), received_bits, ++d_parts->uses };
    } else if (entry != nullptr) {
        *entry = {};
    }
    return { passed, static_cast<float>(information / static_cast<double>(word.data_bits)) };
}

void soft_bit_store::forget(std::uint16_t id)
{
    if (parts::entry* entry = d_parts->find(id)) {
        *entry = {};
    }
}

void soft_bit_store::clear() { std::ranges::fill(d_parts->entries, parts::entry{}); }

std::size_t soft_bit_store::size() const
{
    return std::ranges::count_if(d_parts->entries,
                                 [](const parts::entry& one) { return one.last_use > 0; });
}

} // namespace gr::precoding::kernels
