// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/agreement.h"
#include "blocks/base/block_shape.h"
#include "blocks/base/unit_block.h"
#include "kernels/estimate/training.h"

#include <gnuradio/precoding/block_framer.h>

namespace gr::precoding {
namespace {

class block_framer_impl final : public block_framer, public unit_block
{
public:
    block_framer_impl(const block_shape& shape, int training_period)
        : gr::block("block_framer", one_stream(), one_stream()),
          unit_block(shape.data(), shape.training() + shape.sent(), false),
          d_shape(shape),
          d_period(kernels::in_range("training_period", training_period, 0, 1e9)),
          d_agreement(agreement(shape).with("training_period", training_period)),
          d_training(kernels::training_block(shape.block))
    {
        if (d_period == 0) {
            set_relative_rate(shape.sent(), shape.data());
        } else {
            set_relative_rate(shape.training() + d_period * shape.sent(), d_period * shape.data());
        }
    }

private:
    std::size_t unit_size() const override { return d_shape.data(); }

    placement process(const unit& in, kernels::samples_out out) override
    {
        d_agreement.check(in.tags, *d_logger);
        std::erase_if(in.tags,
                      [&](const gr::tag_t& tag) { return tag.key == d_agreement.subject(); });
        d_agreement.state_once(*this, in.tags);

        std::size_t count = 0;
        const auto send = [&](kernels::samples_in symbols) {
            std::ranges::copy(symbols, out.subspan(count).begin());
            count += symbols.size();
        };
        const kernels::samples_in training = d_training;
        if (d_period == 0 && d_blocks == 0) {
            // The first block needs a word before it too. The tag lets the equaliser skip that.
            send(training.last(d_shape.guard - d_shape.prefix));
            tag_first(d_frame_start, pmt::PMT_T, count);
        } else if (d_period > 0 && d_blocks % d_period == 0) {
            tag_first(d_frame_start, pmt::PMT_T);
            send(training.last(d_shape.guard));
            send(training);
            send(training);
        }
        ++d_blocks;
        send(in.samples.last(d_shape.prefix));
        const auto shift = static_cast<std::ptrdiff_t>(count);
        send(in.samples);
        send(training.last(d_shape.guard - d_shape.prefix));
        return { count, shift };
    }

    block_shape d_shape;
    std::uint64_t d_period;
    agreement d_agreement;
    std::vector<kernels::sample> d_training;
    std::uint64_t d_blocks = 0;
};

} // namespace

block_framer::sptr
block_framer::make(int block, int guard, const std::string& guard_type, int training_period)
{
    return gnuradio::make_block_sptr<block_framer_impl>(block_shape(block, guard, guard_type),
                                                        training_period);
}

} // namespace gr::precoding
