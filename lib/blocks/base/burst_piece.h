// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/ports.h"

namespace gr::precoding {

/// Input that goes no further than the end of a burst, and the tags on it.
struct burst_piece {
    std::size_t count;
    std::vector<gr::tag_t> tags;
    bool ends_burst = false;

    /// Cut the `most` samples from offset `first`, which bear `all` tags, after their first tx_eob.
    burst_piece(std::vector<gr::tag_t> all, std::uint64_t first, std::size_t most)
        : count(most), tags(std::move(all))
    {
        static const pmt::pmt_t end_key = pmt::mp("tx_eob");
        for (const gr::tag_t& tag : tags) {
            if (tag.key == end_key && tag.offset < first + count) {
                count = tag.offset - first + 1;
                ends_burst = true;
            }
        }
        std::erase_if(tags, [&](const gr::tag_t& tag) { return tag.offset >= first + count; });
    }
};

} // namespace gr::precoding
