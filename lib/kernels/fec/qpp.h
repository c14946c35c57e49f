// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::precoding::kernels {

/// A turbo code's inner interleaver: the second encoder's bit i is bit (f1 i + f2 i^2) mod size.
struct qpp {
    std::uint32_t size;
    std::uint32_t f1;
    std::uint32_t f2;

    static constexpr std::uint32_t max_size = 6144;

    /// The shortest of LTE's interleavers that holds `bits`, which must not exceed max_size.
    static qpp holding(std::uint32_t bits);

    bool operator==(const qpp&) const = default;

    /// Call `visit(i, permuted i)` for each i below `count`, with no product or division.
    template <class Visit>
    void for_each(std::uint32_t count, Visit visit) const
    {
        const auto wrapped = [n = size](std::uint32_t sum) { return sum < n ? sum : sum - n; };
        const std::uint32_t growth = 2 * f2 % size;
        std::uint32_t step = (f1 + f2) % size;
        for (std::uint32_t i = 0, place = 0; i < count; ++i) {
            visit(i, place);
            place = wrapped(place + step);
            step = wrapped(step + growth);
        }
    }
};

} // namespace gr::precoding::kernels
