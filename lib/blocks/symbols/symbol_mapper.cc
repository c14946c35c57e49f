// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/block_shape.h"
#include "blocks/base/ports.h"

#include <gnuradio/precoding/symbol_mapper.h>

namespace gr::precoding {
namespace {

class symbol_mapper_impl final : public symbol_mapper
{
public:
    explicit symbol_mapper_impl(const kernels::constellation& points)
        : gr::block("symbol_mapper", one_stream(1), symbol_stream(points)),
          d_points(points),
          d_width(points.bits_per_symbol())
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
        if (d_points.is_real()) {
            d_points.map_levels(bits, items<float>(out[0], count));
        } else {
            d_points.map(bits, items(out[0], count));
        }
        const int consumed = std::min(available[0], count * d_width);
        get_tags_in_window(d_tags, 0, 0, consumed);
        for (gr::tag_t& tag : d_tags) {
            tag.offset = nitems_written(0) + (tag.offset - nitems_read(0)) / d_width;
            add_item_tag(0, tag);
        }
        consume_each(consumed);
        return count;
    }

private:
    kernels::constellation d_points;
    int d_width;
    std::vector<gr::tag_t> d_tags;
};

} // namespace

symbol_mapper::sptr symbol_mapper::make(const std::string& modulation)
{
    return gnuradio::make_block_sptr<symbol_mapper_impl>(
        kernels::constellation(kernels::parse_modulation(modulation)));
}

} // namespace gr::precoding
