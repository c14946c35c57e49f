// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/fec/turbo_decoder.h"

#include <algorithm>

namespace gr::precoding::kernels {
namespace {

constexpr std::size_t windows = turbo_trellis::windows;
constexpr std::size_t states = turbo_trellis::states;

/// Call `visit(i, cell)` for each of a word's bits from `first` on, counting i from there.
template <class Visit>
void for_each_cell(
    turbo_trellis::rows& rows, std::size_t steps, std::size_t word, std::size_t first, Visit visit)
{
    std::size_t i = 0;
    std::size_t t = first;
    for (std::size_t lane = word * windows; lane < (word + 1) * windows; ++lane, t -= steps) {
        for (; t < steps; ++t) {
            visit(i++, rows[t][lane]);
        }
    }
}

soft_bit limited(soft_bit value)
{
    return std::clamp<soft_bit>(value, -turbo_trellis::channel_limit, turbo_trellis::channel_limit);
}

/// The backward metrics before the tail. Only one path leads from each state to state 0.
void weigh_tail(soft_bits_in tail, turbo_trellis::metrics& metrics, std::size_t lane)
{
    for (std::size_t first = 0; first < states; ++first) {
        int sum = 0;
        for (std::size_t t = 0, s = first; t < turbo_word::tail_steps; ++t, s = next_state(s, 0)) {
            sum += branch_bit(s, 0) ? limited(tail[2 * t]) : 0;
            sum += branch_parity(s, 0) ? limited(tail[2 * t + 1]) : 0;
        }
        metrics[first][lane] = static_cast<soft_bit>(sum);
    }
}

} // namespace

void turbo_decoder::configure(bool log_map, int iterations, bool stop_early)
{
    d_trellis.log_map = log_map;
    d_iterations = iterations;
    d_stop_early = stop_early;
}

void turbo_decoder::lay_routes(qpp interleaver)
{
    const std::uint32_t steps = interleaver.size / windows;
    d_trellis.steps = steps;
    interleaver.for_each(steps, [&](std::uint32_t t, std::uint32_t permuted) {
        turbo_trellis::route& route = d_trellis.routes[t];
        route.step = permuted % steps;
        for (std::uint32_t w = 0; w < windows; ++w) {
            // The polynomial at t + w steps, less its value at t, is a multiple of steps.
            const std::uint32_t ahead = w * (interleaver.f1 + interleaver.f2 * (2 * t + w * steps));
            const std::uint32_t source = (permuted / steps + ahead) % windows;
            for (std::uint32_t byte = 0; byte < 2; ++byte) {
                route.there[2 * w + byte] = static_cast<std::uint8_t>(2 * source + byte);
                route.back[2 * source + byte] = static_cast<std::uint8_t>(2 * w + byte);
            }
        }
    });
}

void turbo_decoder::add(const turbo_word& word,
                        soft_bits_in mother,
                        std::size_t received_bits,
                        bits_out data)
{
    const std::size_t steps = word.interleaver.size / windows;
    if (d_trellis.steps != steps) {
        lay_routes(word.interleaver);
    }
    auto& [first, second] = d_trellis.constituents;
    const std::size_t slot = d_trellis.words++;
    if (slot == 0) {
        // The fewer the parity bits, the further back the trellis remembers.
        const std::size_t plain = word.data_bits + turbo_word::tail_bits;
        const std::size_t parity = std::max(received_bits, plain + 1) - plain;
        const std::size_t period =
            std::clamp<std::size_t>((2 * word.data_bits + parity / 2) / parity, 1, 32);
        const std::size_t memory = 8 + 6 * period;
        d_trellis.warm_up = std::min(steps, memory);
        d_trellis.warm_up_windows = std::min((memory + steps - 1) / steps, windows - 1);
        turbo_trellis::row known_zeros;
        known_zeros.fill(-turbo_trellis::channel_limit);
        std::fill_n(d_trellis.systematic.begin(), steps, known_zeros);
        for (auto& code : d_trellis.constituents) {
            code.forward_seed = {};
            code.backward_seed = {};
        }
    }
    const auto take = [&](turbo_trellis::rows& rows, std::size_t stream, std::size_t start) {
        for_each_cell(rows, steps, slot, start, [=](std::size_t i, soft_bit& cell) {
            cell = limited(mother[stream + start + i]);
        });
    };
    take(d_trellis.systematic, 0, word.filler());
    take(first.parity, word.first_parity(), 0);
    take(second.parity, word.second_parity(), 0);
    const std::size_t last_lane = (slot + 1) * windows - 1;
    weigh_tail(mother.subspan(word.tail()), first.tail, last_lane);
    weigh_tail(mother.subspan(word.tail() + turbo_word::tail_bits / 2), second.tail, last_lane);

    d_outputs[slot] = data;
    if (d_trellis.words == turbo_trellis::max_words) {
        flush();
    }
}

void turbo_decoder::write_decisions(std::size_t word)
{
    const bits_out data = d_outputs[word];
    const std::size_t filler = d_trellis.steps * windows - data.size();
    for_each_cell(
        d_trellis.posterior, d_trellis.steps, word, filler, [=](std::size_t i, soft_bit cell) {
            data[i] = cell >= 0 ? 1 : 0;
        });
    d_outputs[word] = {};
}

void turbo_decoder::flush()
{
    std::copy_n(
        d_trellis.systematic.begin(), d_trellis.steps, d_trellis.constituents[0].input.begin());
    std::size_t waiting = d_trellis.words;
    for (int iteration = 1; waiting > 0; ++iteration) {
        const turbo_trellis::row disputes = d_trellis.iterate();
        for (std::size_t word = 0; word < d_trellis.words; ++word) {
            const auto own = std::span(disputes).subspan(word * windows, windows);
            const bool done =
                iteration >= d_iterations || (d_stop_early && std::ranges::min(own) >= 0);
            if (done && !d_outputs[word].empty()) {
                write_decisions(word);
                --waiting;
            }
        }
    }
    d_trellis.words = 0;
}

} // namespace gr::precoding::kernels
