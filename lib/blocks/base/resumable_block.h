// SPDX-License-Identifier: GPL-3.0-or-later
// Keeping a stream whole across a pause.
//
// GNU Radio empties every stream buffer when a flowgraph resumes, after unlock() as after stop()
// and start(). Just before that it calls each block's check_topology(), with all threads at rest
// and the old buffers intact, which is the one safe moment to rescue what is in them.
#pragma once

#include <gnuradio/block.h>

#include <map>

namespace gr::precoding {

/// Items of a stream, and their tags with offsets from the first.
struct unread_items {
    std::vector<std::uint8_t> bytes;
    std::vector<gr::tag_t> tags;
};

/// Consume and return what waits at a block's first input. Call it from check_topology().
unread_items take_unread_input(gr::block& block);

/// The base of a block whose first output loses nothing to a pause: what had not been read is
/// written again. The block must place its own tags, from nitems_written().
class resumable_block : public virtual gr::block
{
public:
    bool check_topology(int inputs, int outputs) override;
    bool start() override;

private:
    unread_items d_unread;
    std::map<long, std::size_t> d_unread_counts; ///< by the unique_id() of each block that reads
};

} // namespace gr::precoding
