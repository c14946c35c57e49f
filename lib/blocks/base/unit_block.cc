// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/unit_block.h"

#include "blocks/base/ports.h"

#include <algorithm>

namespace gr::precoding {

unit_block::unit_block(std::size_t largest_input, std::size_t largest_output, bool realigns)
    : d_realigns(realigns), d_input(largest_input), d_output(largest_output)
{
    set_tag_propagation_policy(TPP_DONT);
}

void unit_block::forecast(int, gr_vector_int& needed)
{
    const bool has_work = !d_unsent.empty() || (d_received > 0 && input_has_ended(*this));
    needed[0] = has_work ? 0 : 1;
}

// A stream's offsets begin again after a pause.
bool unit_block::start()
{
    d_written = d_unsent.size();
    return true;
}

int unit_block::general_work(int room,
                             gr_vector_int& available,
                             gr_vector_const_void_star& in,
                             gr_vector_void_star& out)
{
    const auto input = items(in[0], available[0]);
    const auto output = items(out[0], room);
    const bool is_last = is_last_input(*this, available[0]);
    get_tags_in_window(d_window_tags, 0, 0, input.size());
    std::ranges::stable_sort(d_window_tags, {}, &gr::tag_t::offset);
    std::span<const gr::tag_t> tags = d_window_tags;

    std::size_t consumed = 0;
    std::size_t produced = 0;
    while (produced < output.size()) {
        if (!d_unsent.empty()) {
            const std::size_t count = std::min(d_unsent.size(), output.size() - produced);
            std::copy_n(d_unsent.begin(), count, &output[produced]);
            d_unsent = d_unsent.subspan(count);
            produced += count;
        } else if (consumed < input.size()) {
            consumed += collect(input.subspan(consumed), nitems_read(0) + consumed, tags);
            if (d_received == unit_size()) {
                finish_unit();
            }
        } else if (is_last && d_received > 0) {
            finish_unit();
        } else {
            break;
        }
    }
    consume_each(static_cast<int>(consumed));
    return static_cast<int>(produced);
}

/// Add samples, which start at `offset`, up to the end of the unit or the next frame. Take their
/// tags off the front of `tags`, and return how many samples that was.
std::size_t unit_block::collect(kernels::samples_in samples,
                                std::uint64_t offset,
                                std::span<const gr::tag_t>& tags)
{
    std::size_t count = samples.size();
    for (const gr::tag_t& tag : tags) {
        if (!d_realigns || tag.offset >= offset + std::min(count, d_input.size())) {
            break;
        }
        if (tag.key == d_frame_start && tag.offset > offset) {
            count = tag.offset - offset;
        } else if (tag.key == d_frame_start) {
            // The dropped samples' tags still hold, and a lost filter would spoil what follows.
            std::erase_if(d_unit_tags,
                          [&](const gr::tag_t& old) { return old.key == d_frame_start; });
            std::ranges::for_each(d_unit_tags, [](gr::tag_t& old) { old.offset = 0; });
            d_received = 0;
            start_frame();
        }
    }
    count = std::min(count, unit_size() - d_received);
    for (; !tags.empty() && tags.front().offset < offset + count; tags = tags.subspan(1)) {
        d_unit_tags.emplace_back(tags.front()).offset += d_received - offset;
    }
    std::copy_n(samples.begin(), count, &d_input[d_received]);
    d_received += count;
    return count;
}

void unit_block::finish_unit()
{
    const kernels::samples_out samples = std::span(d_input).first(unit_size());
    std::ranges::fill(samples.subspan(d_received), kernels::sample{});
    const placement place = process({ samples, d_received, d_unit_tags }, d_output);
    for (gr::tag_t& tag : d_unit_tags) {
        const std::size_t moved = std::max<std::ptrdiff_t>(tag.offset + place.shift, 0);
        if (place.count > 0) {
            tag.offset = d_written + std::min(moved / place.decimation, place.count - 1);
            add_item_tag(0, tag);
        }
    }
    d_unit_tags.clear();
    d_received = 0;
    d_unsent = std::span(d_output).first(place.count);
    d_written += place.count;
}

void unit_block::tag_first(const pmt::pmt_t& key, const pmt::pmt_t& value, std::size_t later)
{
    add_item_tag(0, d_written + later, key, value, alias_pmt());
}

void unit_block::forward(gr::tag_t tag, std::size_t later)
{
    tag.offset = d_written + later;
    add_item_tag(0, tag);
}

} // namespace gr::precoding
