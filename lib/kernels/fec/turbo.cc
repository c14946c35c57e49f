// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/fec/turbo.h"

#include <algorithm>
#include <array>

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

turbo_word::turbo_word(std::size_t parity_period, std::size_t bits, qpp inner)
    : interleaver(inner),
      period(parity_period),
      data_bits(bits),
      filler(inner.size - bits),
      first_parity((bits + period - 1) / period),
      second_parity((inner.size + period / 2 - 1) / period)
{
}

void turbo_word::encode(bits_in data, bits_out coded) const
{
    std::array<std::uint8_t, qpp::max_size> bits;
    std::array<std::array<std::uint8_t, qpp::max_size>, 2> parity;
    std::ranges::transform(
        data, std::fill_n(bits.begin(), filler, 0), [](std::uint8_t bit) { return bit & 1; });
    constituent first;
    constituent second;
    interleaver.for_each(interleaver.size, [&](std::size_t i, std::size_t permuted) {
        parity[0][i] = first.parity_of(bits[i]);
        parity[1][i] = second.parity_of(bits[permuted]);
    });

    auto next = std::copy_n(&bits[filler], data_bits, coded.begin());
    const std::array starts{ filler, period / 2 };
    for (std::size_t encoder = 0; encoder < 2; ++encoder) {
        for (std::size_t i = starts[encoder], end = interleaver.size, step = period; i < end;
             i += step) {
            *next++ = parity[encoder][i];
        }
    }
    first.terminate(coded.last(tail_bits));
    second.terminate(coded.last(tail_bits / 2));
}

} // namespace gr::precoding::kernels
