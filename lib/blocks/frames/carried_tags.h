// SPDX-License-Identifier: GPL-3.0-or-later
// Stream tags as the bytes that a frame carries. docs/blocks/frames.md has the layout.
//
// GNU Radio's own serialiser is not used, since it trusts the lengths that it reads.
#pragma once

#include <gnuradio/tags.h>

#include <span>

namespace gr::precoding {

/// Append a tag, whose offset is within its frame. Return null, or why it cannot be carried.
const char* append_tag(const gr::tag_t& tag, std::vector<std::uint8_t>& bytes);

/// Return the tags that are sound and lie on one of so many symbols.
std::vector<gr::tag_t> tags_in(std::span<const std::uint8_t> bytes, std::size_t symbols);

} // namespace gr::precoding
