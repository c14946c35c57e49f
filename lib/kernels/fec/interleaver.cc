// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/fec/interleaver.h"

#include <algorithm>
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

} // namespace

void interleave(std::span<const std::uint16_t> places, std::span<std::uint16_t> sent)
{
    const auto count = static_cast<std::uint32_t>(places.size() - places.size() % 12);
    std::ranges::copy(places.subspan(count), sent.begin() + count);
    if (count == 0) {
        return;
    }
    // The stride is odd, so half way further in the code is half way further on the air.
    const std::uint32_t stride = stride_for(count);
    const std::uint32_t half = count / 2;
    for (std::uint32_t i = 0, at = 0; i < half; ++i) {
        sent[at] = places[i];
        sent[std::min(at + half, at - half)] = places[i + half];
        at = std::min(at + stride, at + stride - count); // the difference wraps if it is negative
    }
}

} // namespace gr::precoding::kernels
