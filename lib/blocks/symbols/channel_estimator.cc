// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/block_shape.h"
#include "blocks/base/channel_knowledge.h"
#include "blocks/base/ports.h"
#include "blocks/base/unit_block.h"
#include "kernels/estimate/training.h"

#include <gnuradio/precoding/channel_estimator.h>

namespace gr::precoding {
namespace {

/// A unit is one data block, with the training before it if it is its frame's first.
class channel_estimator_impl final : public channel_estimator, public unit_block
{
public:
    channel_estimator_impl(const block_shape& shape, int period, int taps, bool report_channel)
        : gr::block("channel_estimator", one_stream(), one_stream()),
          unit_block(shape.training() + shape.sent(), shape.sent(), true),
          d_shape(shape),
          d_period(kernels::in_range("training_period", period, 1, 1e9)),
          d_report_channel(report_channel),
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
        const std::size_t training = training_due();
        if (in.received < training) {
            return { 0 };
        }
        ++d_blocks;
        if (training > 0 && d_estimator.measure(in.samples.subspan(d_shape.guard))) {
            publish();
        }
        const auto data = in.samples.subspan(training, in.received - training);
        std::ranges::copy(data, out.begin());
        return { data.size(), -static_cast<std::ptrdiff_t>(training) };
    }

    void publish()
    {
        const pmt::pmt_t taps = to_pmt(d_estimator.channel_taps());
        const pmt::pmt_t noise = pmt::from_double(d_estimator.noise_variance());
        tag_first(d_keys.channel_taps, taps);
        tag_first(d_keys.noise_variance, noise);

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
    kernels::training_estimator d_estimator;
    kernels::channel_report d_report;
    std::uint64_t d_blocks = 0;
};

} // namespace

channel_estimator::sptr channel_estimator::make(int block,
                                                int guard,
                                                const std::string& guard_type,
                                                int training_period,
                                                int taps,
                                                bool report_channel)
{
    return gnuradio::make_block_sptr<channel_estimator_impl>(
        block_shape(block, guard, guard_type), training_period, taps, report_channel);
}

} // namespace gr::precoding
