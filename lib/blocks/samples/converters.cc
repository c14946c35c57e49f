// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/burst_piece.h"
#include "blocks/base/resumable_block.h"
#include "kernels/dsp/rate_converter.h"

#include <gnuradio/precoding/converters.h>

namespace gr::precoding {
namespace {

template <class Interface>
class converter_impl final : public Interface, public resumable_block
{
public:
    using direction = kernels::rate_converter::direction;

    converter_impl(
        const char* name, direction way, double symbol_rate, double sample_rate, double lo_offset)
        : gr::block(name,
                    gr::io_signature::make(1, 1, sizeof(gr_complex)),
                    gr::io_signature::make(1, 1, sizeof(gr_complex))),
          d_way(way),
          d_symbol_rate(symbol_rate),
          d_lo_offset(lo_offset),
          d_converter(way, symbol_rate, sample_rate, lo_offset)
    {
        this->set_relative_rate(d_converter.ratio());
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
    }

    void set_sample_rate(double sample_rate) override
    {
        if (this->detail()) {
            throw std::logic_error("set the sample rate before the flowgraph is started");
        }
        d_converter = kernels::rate_converter(d_way, d_symbol_rate, sample_rate, d_lo_offset);
        this->set_relative_rate(d_converter.ratio());
    }

    void forecast(int /*count*/, gr_vector_int& required) override
    {
        const bool must_flush = d_converter.pushed() > 0 && input_has_ended(*this);
        required[0] = d_converter.has_output() || must_flush ? 0 : 1;
    }

    int general_work(int count,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const std::uint64_t run_start = d_given - d_converter.pulled();
        if (is_last_input(*this, 0)) {
            d_converter.end_run();
        } else if (!d_converter.has_output()) {
            take(items(in[0], std::min<std::size_t>(available[0], d_converter.room())), run_start);
        }
        const std::size_t given = d_converter.pull(items(out[0], count));
        give_tags(given);
        return static_cast<int>(given);
    }

private:
    /// A tag waits here for its sample. One that was written ahead would be lost in a pause.
    void give_tags(std::size_t count)
    {
        for (gr::tag_t tag : d_tags) {
            if (tag.offset < d_given + count) {
                tag.offset = tag.offset - d_given + this->nitems_written(0);
                this->add_item_tag(0, tag);
            }
        }
        d_given += count;
        std::erase_if(d_tags, [&](const gr::tag_t& tag) { return tag.offset < d_given; });
    }

    void take(kernels::samples_in in, std::uint64_t run_start)
    {
        const std::uint64_t first = this->nitems_read(0);
        const std::uint64_t first_of_run = first - d_converter.pushed();
        std::vector<gr::tag_t> tags;
        this->get_tags_in_range(tags, 0, first, first + in.size());
        burst_piece piece(std::move(tags), first, in.size());
        d_converter.push(in.first(piece.count));
        for (gr::tag_t& tag : piece.tags) {
            const bool last = piece.ends_burst && tag.offset + 1 == first + piece.count;
            const double time = static_cast<double>(tag.offset - first_of_run);
            const auto index = static_cast<std::uint64_t>(time * d_converter.ratio() + 1e-6);
            tag.offset = run_start + (last ? d_converter.due() - 1 : index);
            d_tags.push_back(tag);
        }
        if (piece.ends_burst) {
            d_converter.end_run();
        }
        this->consume_each(static_cast<int>(piece.count));
    }

    direction d_way;
    double d_symbol_rate;
    double d_lo_offset;
    kernels::rate_converter d_converter;
    std::uint64_t d_given = 0; // unlike nitems_written(), this goes on counting after a pause
    std::vector<gr::tag_t> d_tags;
};

} // namespace

upconverter::sptr upconverter::make(double symbol_rate, double sample_rate, double lo_offset)
{
    return gnuradio::make_block_sptr<converter_impl<upconverter>>(
        "upconverter", kernels::rate_converter::direction::up, symbol_rate, sample_rate, lo_offset);
}

downconverter::sptr downconverter::make(double symbol_rate, double sample_rate, double lo_offset)
{
    return gnuradio::make_block_sptr<converter_impl<downconverter>>(
        "downconverter",
        kernels::rate_converter::direction::down,
        symbol_rate,
        sample_rate,
        lo_offset);
}

} // namespace gr::precoding
