// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/agreement.h"
#include "blocks/base/block_shape.h"
#include "blocks/base/channel_knowledge.h"
#include "blocks/base/ports.h"

#include <gnuradio/precoding/modulo_receiver.h>

#include <atomic>

namespace gr::precoding {
namespace {

enum class modulo_output { symbols, bits, llrs, soft };

constexpr std::array<std::string_view, 4> modulo_output_names{ "symbols", "bits", "llrs", "soft" };

gr::io_signature::sptr stream_of(modulo_output output, const kernels::constellation& points)
{
    if (output == modulo_output::symbols) {
        return symbol_stream(points);
    }
    return one_stream(output == modulo_output::bits ? 1 : sizeof(float));
}

class modulo_receiver_impl final : public modulo_receiver
{
public:
    modulo_receiver_impl(const alphabet& points,
                         modulo_output output,
                         double noise_variance,
                         bool modulo)
        : gr::sync_interpolator("modulo_receiver",
                                symbol_stream(points.grid()),
                                stream_of(output, points.grid()),
                                output == modulo_output::symbols ? 1
                                                                 : points.grid().bits_per_symbol()),
          d_points(points),
          d_agreement(points),
          d_output(output),
          d_axes(points.grid().is_real() ? 1 : 2),
          d_modulo(modulo)
    {
        set_noise_variance(noise_variance);
    }

    void set_noise_variance(double noise_variance) override
    {
        channel_knowledge{ .noise_variance = noise_variance }.check();
        d_noise_variance = static_cast<float>(noise_variance);
    }

    void set_modulo(bool modulo) override { d_modulo = modulo; }

    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        const std::size_t symbols = count / interpolation();
        const auto levels = items<float>(in[0], symbols * d_axes);
        get_tags_in_window(d_tags, 0, 0, symbols, d_agreement.subject());
        d_agreement.check(d_tags, *d_logger);
        if (d_output == modulo_output::bits) {
            d_points.decide_levels(levels, d_modulo, items<std::uint8_t>(out[0], count));
        } else if (d_output == modulo_output::llrs) {
            write_llrs(levels, items<float>(out[0], count));
        } else if (d_output == modulo_output::soft) {
            // At this variance, a point's LLR is 1 for a bit in which a neighbour differs.
            const float unit = d_points.scale() * d_points.grid().half_spacing();
            const float variance = 2 * unit * unit * static_cast<float>(d_axes);
            d_points.level_llrs(levels, variance, d_modulo, items<float>(out[0], count));
        } else if (d_modulo) {
            kernels::fold(levels, d_points.half_width(), items<float>(out[0], levels.size()));
        } else {
            std::ranges::copy(levels, static_cast<float*>(out[0]));
        }
        return count;
    }

private:
    void write_llrs(std::span<const float> levels, std::span<float> out)
    {
        std::size_t done = 0;
        const auto write_until = [&](std::size_t end) {
            d_points.level_llrs(levels.subspan(done * d_axes, (end - done) * d_axes),
                                d_noise_variance,
                                d_modulo,
                                out.subspan(done * interpolation()));
            done = end;
        };
        const std::size_t symbols = levels.size() / d_axes;
        get_tags_in_window(d_tags, 0, 0, symbols, knowledge_keys::get().noise_variance);
        std::ranges::stable_sort(d_tags, {}, &gr::tag_t::offset);
        for (const gr::tag_t& tag : d_tags) {
            write_until(tag.offset - nitems_read(0));
            try {
                set_noise_variance(
                    channel_knowledge::from(tag.key, tag.value).noise_variance.value_or(1));
            } catch (const std::logic_error& error) {
                d_logger->warn("ignored the tag on sample {:d}: {:s}", tag.offset, error.what());
            }
        }
        write_until(symbols);
    }

    alphabet d_points;
    agreement d_agreement;
    modulo_output d_output;
    std::size_t d_axes;
    std::atomic<float> d_noise_variance;
    std::atomic<bool> d_modulo;
    std::vector<gr::tag_t> d_tags;
};

} // namespace

modulo_receiver::sptr modulo_receiver::make(const std::string& modulation,
                                            const std::string& output,
                                            double noise_variance,
                                            bool modulo)
{
    return gnuradio::make_block_sptr<modulo_receiver_impl>(
        alphabet(modulation),
        static_cast<modulo_output>(kernels::choose("output", output, modulo_output_names)),
        noise_variance,
        modulo);
}

} // namespace gr::precoding
