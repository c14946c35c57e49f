// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/fec/turbo.h"

#include "kernels/base/bits.h"

#include <algorithm>
#include <array>

namespace gr::precoding::kernels {
namespace {

/// What a recursive encoder does with eight bits, highest first.
struct byte_step {
    std::uint8_t parity;
    std::uint8_t state;
};

constexpr byte_step step_through(std::size_t state, std::size_t byte)
{
    std::size_t parity = 0;
    for (int shift = 7; shift >= 0; --shift) {
        const std::size_t fed_back = branch_bit(state, 0) == ((byte >> shift & 1) == 1) ? 0 : 1;
        parity = 2 * parity + (branch_parity(state, fed_back) ? 1 : 0);
        state = next_state(state, fed_back);
    }
    return { static_cast<std::uint8_t>(parity), static_cast<std::uint8_t>(state) };
}

constexpr auto byte_steps = [] {
    std::array<std::array<byte_step, turbo_word::states>, 256> steps{};
    for (std::size_t byte = 0; byte < steps.size(); ++byte) {
        for (std::size_t state = 0; state < turbo_word::states; ++state) {
            steps[byte][state] = step_through(state, byte);
        }
    }
    return steps;
}();

/// Write the parity of eight bits, which may take their place, and return the next state.
std::size_t encode_byte(std::size_t state, const std::uint8_t* bits, std::uint8_t* parity)
{
    const byte_step step = byte_steps[pack_byte(bits)][state];
    unpack_byte(step.parity, parity);
    return step.state;
}

/// Write the bits that lead back to state 0, each followed by its parity.
void terminate(std::size_t state, bits_out tail)
{
    for (std::size_t t = 0; t < turbo_word::tail_steps; ++t, state = next_state(state, 0)) {
        tail[2 * t] = branch_bit(state, 0) ? 1 : 0;
        tail[2 * t + 1] = branch_parity(state, 0) ? 1 : 0;
    }
}

} // namespace

void turbo_word::encode(bits_in data, bits_out mother) const
{
    const std::size_t size = interleaver.size;
    std::uint8_t* const bits = mother.data();
    std::uint8_t* const first_checks = bits + first_parity();
    std::uint8_t* const second_checks = bits + second_parity();
    std::ranges::transform(
        data, std::fill_n(bits, filler(), 0), [](std::uint8_t bit) { return bit & 1; });
    interleaver.permute(bits, second_checks);
    std::size_t first_state = 0;
    std::size_t second_state = 0;
    for (std::size_t i = 0; i < size; i += 8) {
        first_state = encode_byte(first_state, bits + i, first_checks + i);
        second_state = encode_byte(second_state, second_checks + i, second_checks + i);
    }
    terminate(first_state, mother.subspan(tail()));
    terminate(second_state, mother.subspan(tail() + tail_bits / 2));
}

} // namespace gr::precoding::kernels
