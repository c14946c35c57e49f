// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/fec/turbo_decoder.h"

#include <algorithm>
#include <cstring>

namespace gr::precoding::kernels {
namespace {

constexpr std::size_t states = turbo_trellis::states;
constexpr std::size_t max_windows = turbo_trellis::max_windows;

soft_bit limited(soft_bit value)
{
    return std::clamp<soft_bit>(value, -turbo_trellis::channel_limit, turbo_trellis::channel_limit);
}

/// The backward metrics before the tail. Only one path leads from each state to state 0.
void weigh_tail(soft_bits_in tail, std::array<soft_bit, states>& metrics)
{
    for (std::size_t first = 0; first < states; ++first) {
        int sum = 0;
        for (std::size_t t = 0, s = first; t < turbo_word::tail_steps; ++t, s = next_state(s, 0)) {
            sum += branch_bit(s, 0) ? limited(tail[2 * t]) : 0;
            sum += branch_parity(s, 0) ? limited(tail[2 * t + 1]) : 0;
        }
        metrics[first] = static_cast<soft_bit>(sum);
    }
}

/// How many steps back the trellis remembers. The fewer the parity bits, the further that is.
std::size_t memory_of(const turbo_word& word, std::size_t received_bits)
{
    const std::size_t plain = word.data_bits + turbo_word::tail_bits;
    const std::size_t parity = std::max(received_bits, plain + 1) - plain;
    const std::size_t period = (2 * word.data_bits + parity / 2) / parity;
    return 8 + 6 * std::clamp<std::size_t>(period, 1, 32);
}

} // namespace

turbo_decoder::turbo_decoder(bool log_map) { d_trellis.log_map = log_map; }

void turbo_decoder::lay_routes(qpp interleaver)
{
    const std::uint32_t windows =
        interleaver.size % max_windows == 0 ? max_windows : max_windows / 2;
    const std::uint32_t steps = interleaver.size / windows;
    d_trellis.windows = windows;
    d_trellis.steps = steps;
    // The polynomial at t + w steps, less its value at t, is w (f1 + f2 (2 t + w steps)) steps. So
    // the windows' order depends only on where window 0 comes from, and on t modulo 8.
    for (std::uint32_t index = 0; index < d_trellis.orders.size(); ++index) {
        const std::uint32_t t = index / max_windows;
        auto& [there, back] = d_trellis.orders[index];
        for (std::uint32_t w = 0; w < windows; ++w) {
            const std::uint32_t ahead = w * (interleaver.f1 + interleaver.f2 * (2 * t + w * steps));
            const std::uint32_t source = (index + ahead) & (windows - 1);
            there[w] = turbo_trellis::bytes_of_lane(source);
            back[source] = turbo_trellis::bytes_of_lane(w);
        }
    }
    for (std::uint32_t t = 0; t < steps; ++t) {
        const std::uint32_t permuted = interleaver(t);
        d_trellis.routes[t] = { static_cast<std::uint16_t>(permuted % steps),
                                static_cast<std::uint16_t>(t % 8 * max_windows +
                                                           permuted / steps) };
    }
}

void turbo_decoder::start(const turbo_word& word, soft_bits_in mother, std::size_t received_bits)
{
    if (d_trellis.steps * d_trellis.windows != word.interleaver.size) {
        lay_routes(word.interleaver);
    }
    auto& [first, second] = d_trellis.constituents;
    d_trellis.load(mother, d_trellis.systematic);
    d_trellis.load(mother.subspan(word.first_parity()), first.parity);
    d_trellis.load(mother.subspan(word.second_parity()), second.parity);
    for (std::size_t i = 0; i < word.filler(); ++i) {
        d_trellis.systematic[i % d_trellis.steps][i / d_trellis.steps] =
            -turbo_trellis::channel_limit;
    }
    weigh_tail(mother.subspan(word.tail()), first.tail);
    weigh_tail(mother.subspan(word.tail() + turbo_word::tail_bits / 2), second.tail);
    for (auto& code : d_trellis.constituents) {
        code.forward_seed = {};
        code.backward_seed = {};
    }
    std::copy_n(d_trellis.systematic.begin(), d_trellis.steps, first.input.begin());
    d_memory = memory_of(word, received_bits);
    d_halves = 0;
}

std::size_t turbo_decoder::run_half_iteration()
{
    // After the first iteration a warm-up starts from where the last one passed, and needs less.
    const std::size_t steps = d_trellis.steps;
    const std::size_t later_reach = std::max(d_memory / 2, std::min<std::size_t>(d_memory, 24));
    const std::size_t reach = d_halves < 2 ? d_memory : later_reach;
    d_trellis.warm_up = std::min(steps, reach);
    d_trellis.next_warm_up = std::min(steps, later_reach);
    d_trellis.warm_up_windows = std::min((reach + steps - 1) / steps, d_trellis.windows - 1);
    const std::size_t disputes = d_trellis.decode_half(d_halves % 2);
    return ++d_halves == 1 ? steps * d_trellis.windows : disputes;
}

std::span<std::uint8_t> turbo_decoder::decisions()
{
    constexpr std::size_t group = turbo_trellis::steps_in_a_group;
    turbo_trellis::grouped_decisions groups;
    d_trellis.decide(groups);
    // The bits not yet written wait at the low end of `pending`.
    std::uint64_t pending = 0;
    std::size_t waiting = 0;
    std::uint8_t* next = d_decisions.data();
    for (std::size_t w = 0; w < d_trellis.windows; ++w) {
        for (std::size_t t = 0; t < d_trellis.steps; t += group) {
            const std::size_t count = std::min(group, d_trellis.steps - t);
            pending = pending << count | static_cast<std::uint16_t>(groups[t / group][w]);
            waiting += count;
            const std::uint64_t highest_first = __builtin_bswap64(pending << (64 - waiting));
            std::memcpy(next, &highest_first, sizeof highest_first);
            next += waiting / 8;
            waiting %= 8;
        }
    }
    return { d_decisions.data(), next };
}

} // namespace gr::precoding::kernels
