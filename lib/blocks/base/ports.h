// SPDX-License-Identifier: GPL-3.0-or-later
// What every block needs to get between GNU Radio's ports and a kernel's spans.
#pragma once

#include "kernels/base/types.h"

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

#include <optional>

namespace gr::precoding {

template <class T = kernels::sample>
std::span<const T> items(const void* buffer, std::size_t count)
{
    return { static_cast<const T*>(buffer), count };
}

template <class T = kernels::sample>
std::span<T> items(void* buffer, std::size_t count)
{
    return { static_cast<T*>(buffer), count };
}

/// Whether nothing more will be written to the block's first input.
///
/// The scheduler stops a block whose ended input cannot meet its forecast. So a block that must
/// flush leaves some input unconsumed, and asks forecast() for less once this is true.
inline bool input_has_ended(const gr::block& block) { return block.detail()->input(0)->done(); }

/// Whether the `available` items that work() was given are the last that it will ever get. The
/// scheduler counts them first, so more may have come before the input ended.
inline bool is_last_input(const gr::block& block, int available)
{
    const auto reader = block.detail()->input(0);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return reader->done() && reader->items_available() == available;
}

/// The data of a PDU, or the message itself if it is no pair.
inline pmt::pmt_t data_of(const pmt::pmt_t& message)
{
    return pmt::is_pair(message) ? pmt::cdr(message) : message;
}

/// The bytes in a PDU or a bare vector, valid while the message lives. Nothing for other types.
inline std::optional<std::span<const std::uint8_t>> bytes_in(const pmt::pmt_t& message)
{
    const pmt::pmt_t data = data_of(message);
    if (!pmt::is_u8vector(data)) {
        return std::nullopt;
    }
    std::size_t count = 0;
    const std::uint8_t* first = pmt::u8vector_elements(data, count);
    return std::span(first, count);
}

inline pmt::pmt_t to_pmt(std::span<const std::uint8_t> bytes)
{
    return pmt::init_u8vector(bytes.size(), bytes.data());
}

inline pmt::pmt_t to_pmt(kernels::samples_in samples)
{
    return pmt::init_c32vector(samples.size(), samples.data());
}

} // namespace gr::precoding
