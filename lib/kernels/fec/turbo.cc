// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/fec/turbo.h"

#include <algorithm>

namespace gr::precoding::kernels {
namespace {

/// One recursive encoder.
class constituent
{
public:
    std::uint8_t parity_of(unsigned bit)
    {
        const unsigned fed_back = bit ^ d_second ^ d_third;
        const unsigned parity = fed_back ^ d_first ^ d_third;
        d_third = d_second;
        d_second = d_first;
        d_first = fed_back;
        return static_cast<std::uint8_t>(parity);
    }

    /// Write the bits that lead back to state 0, each followed by its parity.
    void terminate(bits_out tail)
    {
        for (std::size_t t = 0; t < turbo_word::tail_steps; ++t) {
            tail[2 * t] = static_cast<std::uint8_t>(d_second ^ d_third);
            tail[2 * t + 1] = parity_of(tail[2 * t]);
        }
    }

private:
    unsigned d_first = 0;
    unsigned d_second = 0;
    unsigned d_third = 0;
};

} // namespace

void turbo_word::encode(bits_in data, bits_out mother) const
{
    std::uint8_t* const bits = mother.data();
    std::uint8_t* const first_checks = bits + first_parity();
    std::uint8_t* const second_checks = bits + second_parity();
    std::ranges::transform(
        data, std::fill_n(bits, filler(), 0), [](std::uint8_t bit) { return bit & 1; });
    constituent first;
    constituent second;
    interleaver.for_each(interleaver.size, [&](std::size_t i, std::size_t permuted) {
        first_checks[i] = first.parity_of(bits[i]);
        second_checks[i] = second.parity_of(bits[permuted]);
    });
    first.terminate(mother.subspan(tail()));
    second.terminate(mother.subspan(tail() + tail_bits / 2));
}

} // namespace gr::precoding::kernels
