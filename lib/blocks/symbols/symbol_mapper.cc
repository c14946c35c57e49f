// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/agreement.h"
#include "blocks/base/block_shape.h"
#include "blocks/base/ports.h"

#include <gnuradio/precoding/symbol_mapper.h>

namespace gr::precoding {
namespace {

class symbol_mapper_impl final : public symbol_mapper
{
public:
    explicit symbol_mapper_impl(const alphabet& points)
        : gr::block("symbol_mapper", one_stream(1), symbol_stream(points.grid())),
          d_points(points),
          d_agreement(points),
          d_width(points.grid().bits_per_symbol())
    {
        set_relative_rate(1, d_width);
        // The scheduler would round a tag on a symbol's later bits up to the next symbol.
        set_tag_propagation_policy(TPP_DONT);
    }

    void forecast(int, gr_vector_int& needed) override
    {
        needed[0] = input_has_ended(*this) ? 1 : d_width;
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        int count = std::min(room, available[0] / d_width);
        auto bits = items<std::uint8_t>(in[0], count * d_width);
        std::array<std::uint8_t, 8> last{};
        if (count == 0 && is_last_input(*this, available[0])) {
            std::ranges::copy(items<std::uint8_t>(in[0], available[0]), last.begin());
            bits = last;
            count = 1;
        }
        d_points.map_levels(bits,
                            items<float>(out[0], d_points.grid().is_real() ? count : 2 * count));
        const int consumed = std::min(available[0], count * d_width);
        get_tags_in_window(d_tags, 0, 0, consumed);
        for (gr::tag_t& tag : d_tags) {
            tag.offset = (tag.offset - nitems_read(0)) / d_width;
        }
        d_agreement.state_once(*this, d_tags);
        for (gr::tag_t& tag : d_tags) {
            tag.offset += nitems_written(0);
            add_item_tag(0, tag);
        }
        consume_each(consumed);
        return count;
    }

private:
    alphabet d_points;
    agreement d_agreement;
    int d_width;
    std::vector<gr::tag_t> d_tags;
};

} // namespace

symbol_mapper::sptr symbol_mapper::make(const std::string& modulation)
{
    return gnuradio::make_block_sptr<symbol_mapper_impl>(alphabet(modulation));
}

} // namespace gr::precoding
