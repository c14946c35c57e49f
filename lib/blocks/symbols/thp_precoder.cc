// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/agreement.h"
#include "blocks/base/block_shape.h"
#include "blocks/base/channel_knowledge.h"
#include "blocks/base/ports.h"
#include "kernels/estimate/training.h"
#include "kernels/precode/thp.h"

#include <gnuradio/precoding/thp_precoder.h>

namespace gr::precoding {
namespace {

/// Blocks with no guard are the user's to frame, so nothing is said of them.
agreement blocks_of(const std::optional<block_shape>& shape)
{
    if (!shape) {
        return agreement(agreement::blocks).with("block", 0).with("guard", 0);
    }
    return shape->guard > 0 ? agreement(*shape) : agreement(agreement::blocks);
}

class thp_precoder_impl final : public thp_precoder
{
public:
    thp_precoder_impl(const alphabet& points,
                      std::optional<block_shape> shape,
                      const std::vector<gr_complex>& feedback_taps,
                      const std::vector<gr_complex>& known_word)
        : gr::sync_block(
              "thp_precoder", symbol_stream(points.grid()), symbol_stream(points.grid())),
          d_is_real(points.grid().is_real()),
          d_modulation(points),
          d_blocks(blocks_of(shape)),
          d_shape(shape),
          d_word(known_word),
          d_precoder(points.half_width()),
          d_port(
              *this,
              d_logger,
              [this](const channel_knowledge& given) { check(given); },
              feedback_in_report)
    {
        if (!d_word.empty()) {
            const double guard = shape ? static_cast<double>(shape->guard) : 0;
            kernels::in_range("length of known_word", d_word.size(), guard, guard);
            kernels::check_finite("known_word", d_word);
            check_real("known_word", d_word);
        } else if (shape && !d_is_real) {
            d_word = kernels::standard_word(shape->block, shape->guard);
        }
        set_feedback_taps(feedback_taps);
    }

    void set_feedback_taps(const std::vector<gr_complex>& taps) override
    {
        d_port.offer({ .feedback_taps = taps });
    }

    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        compare_and_state(count);
        if (!d_is_real) {
            precode(items(in[0], count), items(out[0], count));
            return count;
        }
        const auto levels = items<float>(in[0], count);
        d_widened.assign(levels.begin(), levels.end());
        precode(d_widened, d_widened);
        std::ranges::transform(
            d_widened, static_cast<float*>(out[0]), [](gr_complex x) { return x.real(); });
        return count;
    }

private:
    void compare_and_state(int count)
    {
        get_tags_in_window(d_tags, 0, 0, count, d_modulation.subject());
        d_modulation.check(d_tags, *d_logger);
        d_tags.clear();
        d_modulation.state_once(*this, d_tags);
        d_blocks.state_once(*this, d_tags);
        for (const gr::tag_t& tag : d_tags) {
            add_item_tag(0, tag);
        }
    }

    void check_real(const std::string& parameter, kernels::samples_in values) const
    {
        if (d_is_real && std::ranges::any_of(values, [](gr_complex x) { return x.imag() != 0; })) {
            throw std::invalid_argument(parameter + " must be real for PAM");
        }
    }

    void check(const channel_knowledge& given) const
    {
        if (const auto& taps = given.feedback_taps) {
            check_real("feedback_taps", *taps);
            if (d_shape) {
                d_shape->check_covers("feedback_taps", taps->size());
            }
        }
    }

    void precode(kernels::samples_in symbols, kernels::samples_out out)
    {
        const pmt::pmt_t& key = knowledge_keys::get().feedback_taps;
        get_tags_in_window(d_tags, 0, 0, symbols.size(), key);
        std::ranges::stable_sort(d_tags, {}, &gr::tag_t::offset);
        auto tag = d_tags.begin();
        for (std::size_t done = 0; done < symbols.size();) {
            const std::uint64_t offset = nitems_read(0) + done;
            channel_knowledge tagged;
            for (; tag != d_tags.end() && tag->offset == offset; ++tag) {
                tagged.update(d_port.read(*tag));
            }
            const channel_knowledge posted = d_position == 0 ? d_port.take() : channel_knowledge{};
            if (tagged.feedback_taps) {
                d_precoder.set_feedback(*tagged.feedback_taps);
            } else if (posted.feedback_taps) {
                d_precoder.set_feedback(*posted.feedback_taps);
                add_item_tag(0, offset, key, to_pmt(*posted.feedback_taps), alias_pmt());
            }
            const std::size_t count =
                tag == d_tags.end() ? symbols.size() - done : tag->offset - offset;
            done += precode_some(symbols.subspan(done, count), out.subspan(done));
        }
    }

    /// Precode the whole blocks at the front, or else the part of one. Return how many symbols.
    std::size_t precode_some(kernels::samples_in symbols, kernels::samples_out out)
    {
        if (!d_shape) {
            d_precoder.precode(symbols, out);
            return symbols.size();
        }
        const std::size_t data = d_shape->data();
        if (d_position == 0 && symbols.size() >= data) {
            const std::size_t count = symbols.size() / data * data;
            d_precoder.precode_blocks(symbols.first(count), data, d_word, out);
            return count;
        }
        if (d_position == 0) {
            d_precoder.restart(d_word);
        }
        const std::size_t count = std::min(symbols.size(), data - d_position);
        d_precoder.precode(symbols.first(count), out);
        d_position = (d_position + count) % data;
        return count;
    }

    bool d_is_real;
    agreement d_modulation;
    agreement d_blocks;
    std::optional<block_shape> d_shape;
    std::vector<gr_complex> d_word;
    kernels::thp_precoder d_precoder;
    knowledge_port d_port;
    std::size_t d_position = 0; ///< within the block
    std::vector<gr::tag_t> d_tags;
    std::vector<gr_complex> d_widened;
};

} // namespace

thp_precoder::sptr thp_precoder::make(const std::string& modulation,
                                      const std::vector<gr_complex>& feedback_taps,
                                      int block,
                                      int guard,
                                      const std::vector<gr_complex>& known_word)
{
    if (block == 0 && guard != 0) {
        throw std::invalid_argument(
            "guard (" + std::to_string(guard) +
            ") must be 0 when block is 0, which precodes one endless stream");
    }
    return gnuradio::make_block_sptr<thp_precoder_impl>(
        alphabet(modulation),
        block == 0 ? std::nullopt : std::optional(block_shape(block, guard)),
        feedback_taps,
        known_word);
}

} // namespace gr::precoding
