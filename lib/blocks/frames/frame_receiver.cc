// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/block_shape.h"
#include "blocks/base/ports.h"
#include "blocks/frames/carried_tags.h"
#include "kernels/burst/frame/frame_demodulator.h"

#include <gnuradio/precoding/frame_receiver.h>

#include <deque>

namespace gr::precoding {
namespace {

class frame_receiver_impl final : public frame_receiver
{
public:
    frame_receiver_impl()
        : gr::block("frame_receiver", one_stream(), one_stream()),
          d_demodulator([this](const kernels::received_frame& frame) { queue(frame); })
    {
        set_relative_rate(1, 2);
        set_tag_propagation_policy(TPP_DONT);
    }

    void forecast(int /*room*/, gr_vector_int& needed) override
    {
        needed[0] = !d_frames.empty() || (!d_is_flushed && input_has_ended(*this)) ? 0 : 1;
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        if (d_frames.empty()) {
            d_demodulator.push(items(in[0], available[0]));
            d_is_flushed = is_last_input(*this, available[0]);
            if (d_is_flushed) {
                d_demodulator.flush();
            }
            consume_each(available[0]);
        }
        return d_frames.empty() ? 0 : static_cast<int>(give(items(out[0], room)));
    }

private:
    struct frame {
        std::vector<gr_complex> symbols;
        std::vector<gr::tag_t> tags; ///< with offsets from its start
    };

    void queue(const kernels::received_frame& received)
    {
        frame& queued = d_frames.emplace_back();
        queued.symbols.assign(received.symbols.begin(), received.symbols.end());
        const auto add = [&](const char* key, const pmt::pmt_t& value) {
            gr::tag_t& tag = queued.tags.emplace_back();
            tag.offset = 0;
            tag.key = pmt::mp(key);
            tag.value = value;
        };
        add("frame_start", pmt::from_long(received.header.number));
        add("snr_db", pmt::from_double(received.snr_db));
        add("frequency_offset", pmt::from_double(received.frequency_offset));
        add("clock_drift_ppm", pmt::from_double(received.clock_drift_ppm));
        std::ranges::copy(tags_in(received.header.tags, queued.symbols.size()),
                          std::back_inserter(queued.tags));
    }

    std::size_t give(kernels::samples_out out)
    {
        const frame& first = d_frames.front();
        const std::size_t count = std::min(out.size(), first.symbols.size() - d_given);
        std::copy_n(&first.symbols[d_given], count, out.begin());
        for (const gr::tag_t& tag : first.tags) {
            if (tag.offset >= d_given && tag.offset < d_given + count) {
                add_item_tag(
                    0, nitems_written(0) + tag.offset - d_given, tag.key, tag.value, alias_pmt());
            }
        }
        d_given += count;
        if (d_given == first.symbols.size()) {
            d_frames.pop_front();
            d_given = 0;
        }
        return count;
    }

    kernels::frame_demodulator d_demodulator;
    std::deque<frame> d_frames;
    std::size_t d_given = 0; ///< of the first frame
    bool d_is_flushed = false;
};

} // namespace

frame_receiver::sptr frame_receiver::make()
{
    return gnuradio::make_block_sptr<frame_receiver_impl>();
}

} // namespace gr::precoding
