// SPDX-License-Identifier: GPL-3.0-or-later
// Little-endian fields of the formats that go over the air.
#pragma once

#include "kernels/base/types.h"

#include <algorithm>

namespace gr::precoding::kernels {

/// The caller provides room for all that it writes.
class field_writer
{
public:
    explicit field_writer(std::span<std::uint8_t> bytes) : d_bytes(bytes) {}

    void put(std::size_t value, std::size_t width)
    {
        for (std::size_t i = 0; i < width; ++i) {
            d_bytes[d_used++] = static_cast<std::uint8_t>(value >> (8 * i));
        }
    }

    void put_bytes(std::span<const std::uint8_t> bytes)
    {
        std::copy(bytes.begin(), bytes.end(), d_bytes.subspan(d_used).begin());
        d_used += bytes.size();
    }

    std::size_t used() const { return d_used; }

private:
    std::span<std::uint8_t> d_bytes;
    std::size_t d_used = 0;
};

/// Reading past the end is safe: it gives nothing, and ended_exactly() is then false.
class field_reader
{
public:
    explicit field_reader(std::span<const std::uint8_t> bytes) : d_left(bytes) {}

    std::span<const std::uint8_t> take_bytes(std::size_t count)
    {
        if (count > d_left.size()) {
            d_overrun = true;
            return {};
        }
        const auto taken = d_left.first(count);
        d_left = d_left.subspan(count);
        return taken;
    }

    std::uint32_t take(std::size_t width)
    {
        std::uint32_t value = 0;
        unsigned shift = 0;
        for (const std::uint32_t byte : take_bytes(width)) {
            value |= byte << shift;
            shift += 8;
        }
        return value;
    }

    bool ended_exactly() const { return d_left.empty() && !d_overrun; }

private:
    std::span<const std::uint8_t> d_left;
    bool d_overrun = false;
};

} // namespace gr::precoding::kernels
