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

    std::uint32_t operator()(std::uint32_t i) const { return (f1 + f2 * i) % size * i % size; }

    /// Write the bits in the second encoder's order.
    void permute(const std::uint8_t* bits, std::uint8_t* permuted) const;
};

} // namespace gr::precoding::kernels
