// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/resumable_block.h"

#include "blocks/base/ports.h"

#include <algorithm>

namespace gr::precoding {
namespace {

unread_items take_unread(gr::buffer_reader& reader)
{
    const int count = reader.items_available();
    const auto bytes = items<std::uint8_t>(reader.read_pointer(), count * reader.get_sizeof_item());
    unread_items unread{ { bytes.begin(), bytes.end() }, {} };
    const std::uint64_t first = reader.nitems_read();
    reader.get_tags_in_range(unread.tags, first, first + count, -1);
    for (gr::tag_t& tag : unread.tags) {
        tag.offset -= first;
    }
    reader.update_read_pointer(count);
    return unread;
}

/// The scheduler moves a block's tags on the assumption that it has read its input from the start.
/// If it skipped some, all its later tags would be misplaced, which is worse than a repeat.
bool can_skip_input(gr::block& block)
{
    return block.detail()->noutputs() == 0 || block.tag_propagation_policy() == gr::block::TPP_DONT;
}

} // namespace

unread_items take_unread_input(gr::block& block)
{
    const auto detail = block.detail();
    const bool was_running = detail && !detail->done() && detail->input(0);
    return was_running ? take_unread(*detail->input(0)) : unread_items{};
}

bool resumable_block::check_topology(int /*inputs*/, int /*outputs*/)
{
    if (!detail()) {
        return true;
    }
    const gr::buffer_sptr buffer = detail()->output(0);
    // GNU Radio notes the size that it allocated as the block's maximum, and ignores the minimum of
    // a block that has a maximum. The next buffer would then be too small for what is rescued.
    if (min_output_buffer(0) > 0 && min_output_buffer(0) <= buffer->bufsize()) {
        set_max_output_buffer(0, -1);
    }
    for (std::size_t i = 0; i < buffer->nreaders(); ++i) {
        gr::buffer_reader& reader = *buffer->reader(i);
        if (reader.link()->detail()->done()) {
            continue;
        }
        d_unread_counts[reader.link()->unique_id()] += reader.items_available();
        if (unread_items unread = take_unread(reader);
            unread.bytes.size() > d_unread.bytes.size()) {
            d_unread = std::move(unread);
        }
    }
    return true;
}

// No block works until all have started, so the readers may be moved here.
bool resumable_block::start()
{
    const unread_items unread = std::exchange(d_unread, {});
    const auto counts = std::exchange(d_unread_counts, {});
    const gr::buffer_sptr buffer = detail()->output(0);
    const std::size_t item_size = buffer->get_sizeof_item();
    const std::size_t saved = unread.bytes.size() / item_size;
    const std::size_t count = std::min<std::size_t>(saved, buffer->space_available());
    if (count < saved) {
        d_logger->warn("lost {} items in a pause: the new buffer is too small", saved - count);
    }
    std::copy_n(unread.bytes.begin(),
                count * item_size,
                static_cast<std::uint8_t*>(buffer->write_pointer()));
    for (const gr::tag_t& tag : unread.tags) {
        if (tag.offset < count) {
            add_item_tag(0, tag);
        }
    }
    buffer->update_write_pointer(static_cast<int>(count));

    for (std::size_t i = 0; i < buffer->nreaders(); ++i) {
        gr::buffer_reader& reader = *buffer->reader(i);
        const auto known = counts.find(reader.link()->unique_id());
        if (known != counts.end() && known->second < saved && can_skip_input(*reader.link())) {
            reader.update_read_pointer(static_cast<int>(std::min(saved - known->second, count)));
        }
    }
    return true;
}

} // namespace gr::precoding
