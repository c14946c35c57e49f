// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/fec/crc.h"

#include "kernels/base/fields.h"

#include <zlib.h>

namespace gr::precoding::kernels {
namespace {

/// zlib's takes a word at a time, which is several times as fast as GNU Radio's.
std::uint32_t crc_of_body(std::span<const std::uint8_t> bytes)
{
    return static_cast<std::uint32_t>(crc32_z(0, bytes.data(), bytes.size() - crc_bytes));
}

} // namespace

void append_crc(std::span<std::uint8_t> bytes)
{
    field_writer(bytes.last(crc_bytes)).put(crc_of_body(bytes), crc_bytes);
}

bool crc_matches(std::span<const std::uint8_t> bytes)
{
    return bytes.size() >= crc_bytes &&
           field_reader(bytes.last(crc_bytes)).take(crc_bytes) == crc_of_body(bytes);
}

} // namespace gr::precoding::kernels
