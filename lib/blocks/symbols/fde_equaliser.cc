// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/agreement.h"
#include "blocks/base/block_shape.h"
#include "blocks/base/channel_knowledge.h"
#include "blocks/base/unit_block.h"
#include "kernels/equalise/matched_fde.h"

#include <gnuradio/precoding/fde_equaliser.h>

#include <atomic>

namespace gr::precoding {
namespace {

class fde_equaliser_impl final : public fde_equaliser, public unit_block
{
public:
    fde_equaliser_impl(const block_shape& shape,
                       std::size_t rate,
                       const std::string& weight,
                       channel_knowledge knowledge)
        : gr::block("fde_equaliser", one_stream(), one_stream()),
          unit_block(shape.sent() * rate, shape.block, true),
          d_shape(shape),
          d_agreement(shape),
          d_rate(rate),
          d_equaliser(shape.block, rate),
          d_port(
              *this,
              d_logger,
              [this](const channel_knowledge& given) { check(given); },
              channel_in_report)
    {
        set_relative_rate(shape.data(), shape.sent() * rate);
        set_weight(weight);
        d_port.offer(std::move(knowledge));
    }

    void set_weight(const std::string& weight) override
    {
        d_wanted_weight =
            static_cast<kernels::weight>(kernels::choose("weight", weight, kernels::weight_names));
    }

    void set_channel_taps(const std::vector<gr_complex>& taps) override
    {
        d_port.offer({ .channel_taps = taps });
    }
    void set_noise_variance(double variance) override
    {
        d_port.offer({ .noise_variance = variance });
    }
    void set_feedback_taps(const std::vector<gr_complex>& taps) override
    {
        d_port.offer({ .feedback_taps = taps });
    }

private:
    void check(const channel_knowledge& given) const
    {
        if (const auto& taps = given.channel_taps) {
            kernels::in_range("number of channel_taps", taps->size(), 1, d_shape.block * d_rate);
            d_shape.check_covers("channel_taps", taps->size(), d_rate);
        }
        if (const auto& taps = given.feedback_taps) {
            kernels::in_range("number of feedback_taps", taps->size(), 1, d_shape.block);
            d_shape.check_covers("feedback_taps", taps->size());
        }
    }

    std::size_t unit_size() const override { return d_shape.sent() * d_rate; }

    placement process(const unit& in, kernels::samples_out out) override
    {
        // A remnant no longer than the guard holds only the echoes of the last block.
        const std::size_t symbols = in.received / d_rate;
        if (symbols <= d_shape.guard) {
            return { 0 };
        }
        d_agreement.check(in.tags, *d_logger);
        learn(in.tags);
        const std::size_t prefix = d_shape.prefix * d_rate;
        d_equaliser.equalise(in.samples.subspan(prefix), out);
        return { std::min(d_shape.data(), symbols - d_shape.prefix),
                 -static_cast<std::ptrdiff_t>(prefix),
                 d_rate };
    }

    void learn(std::vector<gr::tag_t>& tags)
    {
        channel_knowledge news = d_port.take();
        for (const gr::tag_t& tag : tags) {
            news.update(d_port.read(tag));
        }
        const pmt::pmt_t& noise_key = knowledge_keys::get().noise_variance;
        std::erase_if(tags, [&](const gr::tag_t& tag) { return tag.key == noise_key; });
        const kernels::weight weight = d_wanted_weight;
        if (news.empty() && weight == d_weight) {
            return;
        }
        d_weight = weight;
        d_channel_taps = std::move(news.channel_taps).value_or(d_channel_taps);
        d_feedback_taps = std::move(news.feedback_taps).value_or(d_feedback_taps);
        d_noise_variance = news.noise_variance.value_or(d_noise_variance);
        const float error = d_equaliser.design(
            weight, d_channel_taps, static_cast<float>(d_noise_variance), d_feedback_taps);
        tag_first(noise_key, pmt::from_double(error));
    }

    block_shape d_shape;
    agreement d_agreement;
    std::size_t d_rate;
    kernels::matched_fde d_equaliser;
    knowledge_port d_port;
    std::atomic<kernels::weight> d_wanted_weight;
    kernels::weight d_weight{};
    std::vector<gr_complex> d_channel_taps;
    std::vector<gr_complex> d_feedback_taps;
    double d_noise_variance = 0;
};

} // namespace

fde_equaliser::sptr fde_equaliser::make(int block,
                                        int guard,
                                        const std::string& guard_type,
                                        const std::string& weight,
                                        const std::vector<gr_complex>& channel_taps,
                                        double noise_variance,
                                        const std::vector<gr_complex>& feedback_taps,
                                        int samples_per_symbol)
{
    return gnuradio::make_block_sptr<fde_equaliser_impl>(
        block_shape(block, guard, guard_type),
        kernels::in_range("samples_per_symbol", samples_per_symbol, 1, 16),
        weight,
        channel_knowledge{ channel_taps, feedback_taps, noise_variance });
}

} // namespace gr::precoding
