// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/burst_piece.h"
#include "blocks/base/resumable_block.h"
#include "kernels/base/parameters.h"

#include <gnuradio/precoding/burst_padder.h>

#include <utility>

namespace gr::precoding {
namespace {

class burst_padder_impl final : public burst_padder, public resumable_block
{
public:
    burst_padder_impl(int buffer_samples, int lead_buffers, int tail_buffers, int queue_buffers)
        : gr::block("burst_padder",
                    gr::io_signature::make(1, 1, sizeof(gr_complex)),
                    gr::io_signature::make(1, 1, sizeof(gr_complex))),
          d_buffer(kernels::in_range("buffer_samples", buffer_samples, 1, 1 << 22)),
          d_lead(kernels::in_range("lead_buffers", lead_buffers, 0, 1000) * d_buffer.size()),
          d_tail(kernels::in_range("tail_buffers", tail_buffers, 0, 1000) * d_buffer.size()),
          d_queue(kernels::in_range("queue_buffers", queue_buffers, 0, 1000) * d_buffer.size())
    {
        // A HackRF that is written part of a buffer finds its queue empty and turns to listen.
        set_output_multiple(buffer_samples);
        set_min_output_buffer(0, std::max(4 * buffer_samples, 8192));
        set_tag_propagation_policy(TPP_DONT);
    }

    void forecast(int /*count*/, gr_vector_int& required) override
    {
        required[0] = d_zeros > 0 || (d_must_flush && input_has_ended(*this)) ? 0 : 1;
    }

    int general_work(int count,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        if (d_zeros == 0 && d_must_flush && is_last_input(*this, 0)) {
            end_turn();
            d_zeros += d_queue;
            d_must_flush = false;
        } else if (d_zeros == 0 && available[0] > 0 && !d_in_turn) {
            d_zeros = d_lead;
            d_in_turn = d_must_flush = true;
        } else if (d_zeros == 0) {
            take(items(in[0], std::min<std::size_t>(available[0], d_buffer.size() - d_filled)));
        }
        return static_cast<int>(give(items(out[0], count)));
    }

private:
    void take(kernels::samples_in in)
    {
        const std::uint64_t first = nitems_read(0);
        std::vector<gr::tag_t> tags;
        get_tags_in_range(tags, 0, first, first + in.size());
        burst_piece piece(std::move(tags), first, in.size());
        for (gr::tag_t& tag : piece.tags) {
            d_burst_follows |= tag.key == d_follows_key && !pmt::is_false(tag.value);
            tag.offset += nitems_written(0) + d_filled - first;
            add_item_tag(0, tag);
        }
        std::copy_n(in.begin(), piece.count, d_buffer.data() + d_filled);
        d_filled += piece.count;
        consume_each(static_cast<int>(piece.count));
        if (piece.ends_burst && !std::exchange(d_burst_follows, false)) {
            end_turn();
        }
    }

    void end_turn()
    {
        if (std::exchange(d_in_turn, false)) {
            d_zeros = (d_buffer.size() - d_filled) % d_buffer.size() + d_tail;
        }
    }

    /// Write the buffers that are full, or that the zeros which are due will fill.
    std::size_t give(kernels::samples_out out)
    {
        const std::size_t whole = (d_filled + d_zeros) / d_buffer.size() * d_buffer.size();
        const std::size_t count = std::min(whole, out.size());
        if (count > 0) {
            std::fill_n(std::copy_n(d_buffer.begin(), d_filled, out.begin()),
                        count - d_filled,
                        gr_complex{});
            d_zeros -= count - std::exchange(d_filled, 0);
        }
        return count;
    }

    const pmt::pmt_t d_follows_key = pmt::mp("burst_follows");
    std::vector<gr_complex> d_buffer;
    const std::size_t d_lead;
    const std::size_t d_tail;
    const std::size_t d_queue;

    std::size_t d_filled = 0;
    std::size_t d_zeros = 0; ///< due before any more input
    bool d_in_turn = false;
    bool d_burst_follows = false;
    bool d_must_flush = false;
};

} // namespace

burst_padder::sptr
burst_padder::make(int buffer_samples, int lead_buffers, int tail_buffers, int queue_buffers)
{
    return gnuradio::make_block_sptr<burst_padder_impl>(
        buffer_samples, lead_buffers, tail_buffers, queue_buffers);
}

} // namespace gr::precoding
