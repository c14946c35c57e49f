// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/burst_keys.h"
#include "blocks/base/ports.h"
#include "blocks/base/resumable_block.h"
#include "kernels/channel/channel.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/precoding/multipath_channel.h>

#include <algorithm>
#include <chrono>
#include <mutex>

namespace gr::precoding {
namespace {

/// All blocks count from one instant, so that the two directions of a link fade together.
double wall_clock_seconds()
{
    static const auto epoch = std::chrono::steady_clock::now();
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - epoch).count();
}

class multipath_channel_impl : public multipath_channel, public resumable_block
{
public:
    multipath_channel_impl(const channel_taps& channel, const channel_settings& settings)
        : gr::block("multipath_channel",
                    io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          d_channel(channel, settings)
    {
        set_tag_propagation_policy(TPP_DONT);
        set_min_output_buffer(0, burst_buffer_items);
    }

    channel_settings settings() const override
    {
        const std::scoped_lock lock(d_mutex);
        return d_channel.settings();
    }

    void configure(const std::function<void(channel_settings&)>& change) override
    {
        const std::scoped_lock lock(d_mutex);
        channel_settings changed = d_channel.settings();
        change(changed);
        d_channel.configure(changed);
    }

    void set_channel(const channel_taps& channel) override
    {
        const std::scoped_lock lock(d_mutex);
        d_channel.set_taps(channel);
    }

    std::vector<gr_complex> taps() const override
    {
        const std::scoped_lock lock(d_mutex);
        return d_channel.taps();
    }

    int latency() const override
    {
        const std::scoped_lock lock(d_mutex);
        return static_cast<int>(d_channel.latency());
    }

    void forecast(int, gr_vector_int& needed) override
    {
        needed[0] = input_has_ended(*this) ? 0 : 1;
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const std::scoped_lock lock(d_mutex);
        const auto in = items(inputs[0], available[0]);
        const auto out = items(outputs[0], room);
        if (in.empty()) {
            return finish(out);
        }
        const std::uint64_t first = nitems_read(0);
        get_tags_in_range(d_tags, 0, first, first + in.size());
        std::stable_sort(d_tags.begin(), d_tags.end(), [](const tag_t& a, const tag_t& b) {
            return a.offset < b.offset;
        });
        std::span<const tag_t> tags = d_tags;
        kernels::channel::progress done;
        while (done.consumed < in.size() && done.produced < out.size()) {
            const auto here = tags.first(tags_at(tags, first + done.consumed));
            tags = tags.subspan(here.size());
            if (!d_tags_taken) {
                take_tags(here, nitems_written(0) + done.produced);
            }
            const std::size_t end = tags.empty() ? in.size() : tags.front().offset - first;
            const auto step =
                d_channel.process(in.first(end).subspan(done.consumed), out.subspan(done.produced));
            d_tags_taken = step.consumed == 0;
            done = { done.consumed + step.consumed, done.produced + step.produced };
        }
        consume_each(static_cast<int>(done.consumed));
        return static_cast<int>(done.produced);
    }

private:
    static std::size_t tags_at(std::span<const tag_t> tags, std::uint64_t offset)
    {
        const auto later = [offset](const tag_t& tag) { return tag.offset > offset; };
        return std::find_if(tags.begin(), tags.end(), later) - tags.begin();
    }

    int finish(kernels::samples_out out)
    {
        if (!is_last_input(*this, 0)) {
            return 0;
        }
        const std::size_t produced = d_channel.flush(out);
        return produced > 0 ? static_cast<int>(produced) : WORK_DONE;
    }

    /// Pass on and obey the tags of one sample. The burst starts last, whatever their order.
    void take_tags(std::span<const tag_t> tags, std::uint64_t output_offset)
    {
        bool starts_burst = false;
        for (const tag_t& tag : tags) {
            add_item_tag(0, output_offset, tag.key, tag.value, tag.srcid);
            starts_burst = starts_burst || tag.key == d_start_key;
            try {
                obey(tag);
            } catch (const std::logic_error& error) {
                d_logger->warn("ignored a {} tag: {}", pmt::write_string(tag.key), error.what());
            }
        }
        if (!starts_burst) {
            return;
        }
        if (const double rate = d_channel.settings().wall_clock_rate; rate > 0) {
            d_channel.wait_until(rate * wall_clock_seconds());
        }
        d_channel.start_burst();
    }

    void obey(const tag_t& tag)
    {
        if (tag.key == d_energy_key) {
            channel_settings changed = d_channel.settings();
            changed.symbol_energy = pmt::to_double(tag.value);
            d_channel.configure(changed);
        } else if (tag.key == d_index_key) {
            d_channel.select(pmt::to_uint64(tag.value));
        } else if (tag.key == d_time_key) {
            d_channel.set_time(pmt::is_uint64(tag.value) ? pmt::to_uint64(tag.value)
                                                         : pmt::to_double(tag.value));
        }
    }

    const pmt::pmt_t d_start_key = pmt::intern("tx_sob");
    const pmt::pmt_t d_energy_key = pmt::intern("symbol_energy");
    const pmt::pmt_t d_index_key = pmt::intern("channel_index");
    const pmt::pmt_t d_time_key = pmt::intern("burst_time");
    mutable std::mutex d_mutex;
    kernels::channel d_channel;
    std::vector<tag_t> d_tags;
    bool d_tags_taken = false; // those of the next sample, which had to wait for room
};

} // namespace

multipath_channel::sptr multipath_channel::make(const channel_taps& channel,
                                                const channel_settings& settings)
{
    return gnuradio::make_block_sptr<multipath_channel_impl>(channel, settings);
}

} // namespace gr::precoding
