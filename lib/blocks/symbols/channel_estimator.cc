// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/agreement.h"
#include "blocks/base/block_shape.h"
#include "blocks/base/channel_knowledge.h"
#include "blocks/base/ports.h"
#include "blocks/base/unit_block.h"
#include "kernels/estimate/training.h"

#include <gnuradio/precoding/channel_estimator.h>

#include <utility>

namespace gr::precoding {
namespace {

/// A unit is one data block, with the training before it if it is its frame's first. The signal may
/// come up to a quarter of a block before its unit, or three quarters after.
class channel_estimator_impl final : public channel_estimator, public unit_block
{
public:
    channel_estimator_impl(
        const block_shape& shape, int period, int taps, bool report_channel, bool align)
        : gr::block("channel_estimator", one_stream(), one_stream()),
          unit_block(shape.training() + shape.sent(), shape.block + shape.sent(), true),
          d_shape(shape),
          d_period(kernels::in_range("training_period", period, 1, 1e9)),
          d_report_channel(report_channel),
          d_aligns(align),
          d_agreement(agreement(shape).with("training_period", period)),
          d_estimator(shape.block,
                      shape.guard,
                      kernels::in_range("taps", taps, 0, kernels::max_feedback_taps))
    {
        set_relative_rate(d_period * shape.sent(), shape.training() + d_period * shape.sent());
        message_port_register_out(d_keys.report);
    }

private:
    std::size_t training_due() const { return d_blocks % d_period == 0 ? d_shape.training() : 0; }
    std::size_t unit_size() const override { return training_due() + d_shape.sent(); }
    void start_frame() override { d_blocks = 0; }

    placement process(const unit& in, kernels::samples_out out) override
    {
        d_agreement.check(in.tags, *d_logger);
        const std::size_t owed = std::min(std::exchange(d_owed, 0), in.received);
        std::copy_n(in.samples.begin(), owed, out.begin());
        const std::size_t training = training_due();
        if (in.received < training) {
            in.tags.clear();
            return { owed };
        }
        ++d_blocks;
        std::ranges::copy(in.samples, d_samples.data() + d_most_early);
        if (training > 0 && measure(in.received)) {
            publish(owed);
        }

        // The signal has moved against its tags, which stay where the framer put them.
        for (const gr::tag_t& tag : in.tags) {
            forward(tag, owed + std::max<std::size_t>(tag.offset, training) - training);
        }
        in.tags.clear();
        const std::size_t first = d_start + training;
        const std::size_t end =
            std::clamp(d_most_early + in.received, first, first + d_shape.sent());
        std::copy(d_samples.data() + first, d_samples.data() + end, out.data() + owed);
        d_owed = first + d_shape.sent() - end;
        std::copy_n(d_samples.data() + in.samples.size(), d_most_early, d_samples.data());
        return { owed + end - first };
    }

    /// Estimate the channel, and move the start until the guard holds it. Training that is read far
    /// from its place gives only a rough estimate, so that can take two steps.
    bool measure(std::size_t received)
    {
        constexpr int most_moves = 2;
        for (int moves = 0;; ++moves) {
            if (!d_estimator.measure(
                    kernels::samples_in(d_samples).subspan(d_start + d_shape.guard))) {
                return false;
            }
            const bool may_move = d_aligns && moves < most_moves && received > d_shape.training();
            const std::size_t lateness = may_move ? d_estimator.lateness() : 0;
            if (lateness == 0) {
                return true;
            }
            d_start = (d_start + lateness) % d_shape.block;
        }
    }

    void publish(std::size_t first_data)
    {
        const pmt::pmt_t taps = to_pmt(d_estimator.channel_taps());
        const pmt::pmt_t noise = pmt::from_double(d_estimator.noise_variance());
        tag_first(d_keys.channel_taps, taps, first_data);
        tag_first(d_keys.noise_variance, noise, first_data);

        d_estimator.describe(d_report);
        if (d_report_channel) {
            d_report.channel.assign(d_estimator.channel_taps());
        }
        std::array<std::uint8_t, kernels::max_report_bytes> bytes{};
        const auto packed = std::span(bytes).first(kernels::pack_report(d_report, bytes));
        pmt::pmt_t metadata = pmt::dict_add(pmt::make_dict(), d_keys.channel_taps, taps);
        metadata = pmt::dict_add(metadata, d_keys.noise_variance, noise);
        message_port_pub(d_keys.report, pmt::cons(metadata, to_pmt(packed)));
    }

    const knowledge_keys& d_keys = knowledge_keys::get();
    block_shape d_shape;
    std::uint64_t d_period;
    bool d_report_channel;
    bool d_aligns;
    agreement d_agreement;
    kernels::training_estimator d_estimator;
    kernels::channel_report d_report;
    std::uint64_t d_blocks = 0;

    const std::size_t d_most_early = d_shape.block / 4;
    /// A unit, after the last d_most_early samples of the one before.
    std::vector<kernels::sample> d_samples =
        std::vector<kernels::sample>(d_most_early + d_shape.training() + d_shape.sent());
    std::size_t d_start = d_most_early; ///< where in those the framer's unit really starts
    std::size_t d_owed = 0;             ///< the end of the last block, which is in the next unit
};

} // namespace

channel_estimator::sptr channel_estimator::make(int block,
                                                int guard,
                                                const std::string& guard_type,
                                                int training_period,
                                                int taps,
                                                bool report_channel,
                                                bool align)
{
    return gnuradio::make_block_sptr<channel_estimator_impl>(
        block_shape(block, guard, guard_type), training_period, taps, report_channel, align);
}

} // namespace gr::precoding
