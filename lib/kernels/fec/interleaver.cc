// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/fec/interleaver.h"

#include <array>
#include <utility>

namespace gr::precoding::kernels {
namespace {

/// Whether stride / count is in lowest terms, with no term above 5 in its continued fraction.
/// Then no two bits are close on both sides: their two distances multiply to count / 7 or more.
bool spreads_well(std::uint32_t stride, std::uint32_t count)
{
    while (stride > 0 && count < 6 * stride) {
        count = std::exchange(stride, count % stride);
    }
    return stride == 0 && count == 1;
}

/// Zaremba conjectured that every count has such a stride. All that the codes use have one.
std::uint32_t stride_for(std::uint32_t count)
{
    std::uint32_t stride = (count * 382 / 1000) | 1;
    while (!spreads_well(stride, count)) {
        stride = stride + 2 < count ? stride + 2 : 1;
    }
    return stride;
}

/// Call `move(index in the code, index on the air)` for each bit.
template <class Move>
void for_each_place(std::size_t size, Move move)
{
    const auto count = static_cast<std::uint32_t>(size - size % 12);
    if (count > 0) {
        // A quarter further in the code is one quarter or three further on the air, so the
        // four share a counter.
        const std::uint32_t stride = stride_for(count);
        const std::uint32_t quarter = count / 4;
        const std::uint32_t step = stride % quarter;
        const std::uint32_t turns = stride / quarter;
        std::array<std::array<std::size_t, 4>, 4> sources{};
        for (std::uint32_t turn = 0; turn < 4; ++turn) {
            for (std::uint32_t part = 0; part < 4; ++part) {
                sources[turn][(turn + part * stride) % 4] = part * quarter;
            }
        }
        std::size_t place = 0;
        std::size_t turn = 0;
        for (std::size_t i = 0; i < quarter; ++i) {
            for (std::size_t part = 0; part < 4; ++part) {
                move(sources[turn][part] + i, part * quarter + place);
            }
            place += step;
            const std::size_t carry = place >= quarter ? 1 : 0;
            place -= quarter & -carry;
            turn = (turn + turns + carry) % 4;
        }
    }
    for (std::size_t i = count; i < size; ++i) {
        move(i, i);
    }
}

} // namespace

void interleave(bits_in bits, bits_out sent)
{
    for_each_place(bits.size(), [=](std::size_t i, std::size_t place) { sent[place] = bits[i]; });
}

void interleave(std::span<const std::uint16_t> places, std::span<std::uint16_t> sent)
{
    for_each_place(places.size(),
                   [=](std::size_t i, std::size_t place) { sent[place] = places[i]; });
}

void deinterleave(soft_bits_in received, soft_bits_out bits)
{
    for_each_place(bits.size(),
                   [=](std::size_t i, std::size_t place) { bits[i] = received[place]; });
}

} // namespace gr::precoding::kernels
