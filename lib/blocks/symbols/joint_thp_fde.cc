// SPDX-License-Identifier: GPL-3.0-or-later
// The blocks of Takeda's two papers.
#include "kernels/precode/joint_thp_fde.h"
#include "blocks/base/agreement.h"
#include "blocks/base/block_shape.h"
#include "blocks/base/channel_knowledge.h"
#include "blocks/base/unit_block.h"
#include "kernels/dsp/mixer.h"
#include "kernels/precode/pre_fde.h"

#include <gnuradio/precoding/pre_fde_precoder.h>
#include <gnuradio/precoding/pre_fde_receiver.h>
#include <gnuradio/precoding/thp_fde_equaliser.h>
#include <gnuradio/precoding/thp_fde_precoder.h>

#include <atomic>
#include <numeric>

namespace gr::precoding {
namespace {

agreement joint_blocks(std::size_t sent, std::size_t guard)
{
    return agreement("joint_blocks_used")
        .with("block", static_cast<std::int64_t>(sent - guard))
        .with("guard", static_cast<std::int64_t>(guard));
}

/// A block whose kernel is designed from the channel's taps and the noise variance.
template <class Interface>
class designed_block : public Interface, public unit_block
{
public:
    void set_channel_taps(const std::vector<gr_complex>& taps) final
    {
        d_port.offer({ .channel_taps = taps });
    }
    void set_noise_variance(double variance) final { d_port.offer({ .noise_variance = variance }); }

protected:
    designed_block(const alphabet& points,
                   agreement shape,
                   std::size_t input,
                   std::size_t output,
                   std::size_t guard,
                   const channel_knowledge& first)
        : unit_block(input, output, std::is_same_v<Interface, thp_fde_equaliser>),
          d_scale(points.scale()),
          d_modulation(points),
          d_shape(std::move(shape)),
          d_input_size(input),
          d_port(
              *this,
              this->d_logger,
              [guard](const channel_knowledge& given) { check(given, guard); },
              channel_in_report)
    {
        this->set_relative_rate(output, input);
        d_port.offer(first);
    }

    virtual void design(kernels::samples_in taps, float noise_variance) = 0;

    void redesign() { d_is_outdated = true; }

    /// Call design() if anything new has come, by the port or in these tags.
    void learn(const std::vector<gr::tag_t>& tags)
    {
        channel_knowledge news = d_port.take();
        for (const gr::tag_t& tag : tags) {
            news.update(d_port.read(tag));
        }
        if (d_is_outdated.exchange(false) || news.channel_taps || news.noise_variance) {
            d_taps = std::move(news.channel_taps).value_or(d_taps);
            d_noise_variance = news.noise_variance.value_or(d_noise_variance);
            design(d_taps, static_cast<float>(d_noise_variance));
        }
    }

    /// For a transmitter: compare with earlier blocks and tell later ones. Return the unit's
    /// symbols at unit mean energy, which is what it sends whatever the constellation's scale.
    kernels::samples_in accept(const unit& in)
    {
        d_modulation.check(in.tags, *this->d_logger);
        d_modulation.state_once(*this, in.tags);
        d_shape.state_once(*this, in.tags);
        if (d_scale == 1) {
            return in.samples;
        }
        d_unscaled.resize(in.samples.size());
        kernels::scale(in.samples, 1 / d_scale, d_unscaled);
        return d_unscaled;
    }

    const float d_scale;
    agreement d_modulation;
    agreement d_shape;

private:
    static void check(const channel_knowledge& given, std::size_t guard)
    {
        if (given.channel_taps) {
            kernels::cyclic_channel::check_taps(*given.channel_taps, guard);
        }
    }

    std::size_t unit_size() const final { return d_input_size; }

    std::size_t d_input_size;
    knowledge_port d_port;
    std::atomic<bool> d_is_outdated = false;
    std::vector<gr_complex> d_taps;
    std::vector<gr_complex> d_unscaled;
    double d_noise_variance = 0;
};

class thp_fde_precoder_impl final : public designed_block<thp_fde_precoder>
{
public:
    thp_fde_precoder_impl(const alphabet& points,
                          kernels::joint_thp_fde link,
                          const std::string& weight,
                          const channel_knowledge& first)
        : gr::block("thp_fde_precoder", one_stream(), one_stream()),
          designed_block(points,
                         joint_blocks(link.samples_per_block(), link.guard()),
                         link.symbols_per_block(),
                         link.samples_per_block(),
                         link.guard(),
                         first),
          d_link(std::move(link)),
          d_weight(kernels::parse_joint_weight(weight))
    {
    }

    void set_weight(const std::string& weight) override
    {
        d_weight = kernels::parse_joint_weight(weight);
        redesign();
    }

private:
    void design(kernels::samples_in taps, float noise) override
    {
        d_link.design(d_weight, taps, noise);
    }

    placement process(const unit& in, kernels::samples_out out) override
    {
        learn(in.tags);
        d_link.precode(accept(in), out);
        return { d_link.samples_per_block(), static_cast<std::ptrdiff_t>(d_link.guard()) };
    }

    kernels::joint_thp_fde d_link;
    std::atomic<kernels::joint_weight> d_weight;
};

class thp_fde_equaliser_impl final : public designed_block<thp_fde_equaliser>
{
public:
    thp_fde_equaliser_impl(const alphabet& points,
                           kernels::joint_thp_fde link,
                           const std::string& weight,
                           const channel_knowledge& first)
        : gr::block("thp_fde_equaliser", one_stream(), one_stream()),
          designed_block(points,
                         joint_blocks(link.samples_per_block(), link.guard()),
                         link.samples_per_block(),
                         link.symbols_per_block(),
                         link.guard(),
                         first),
          d_link(std::move(link)),
          d_weight(kernels::parse_joint_weight(weight))
    {
    }

    void set_weight(const std::string& weight) override
    {
        d_weight = kernels::parse_joint_weight(weight);
        redesign();
    }

private:
    void design(kernels::samples_in taps, float noise) override
    {
        d_link.design(d_weight, taps, noise);
        const std::span<const float> variances = d_link.error_variances();
        const double sum = std::accumulate(variances.begin(), variances.end(), 0.0);
        tag_first(
            knowledge_keys::get().noise_variance,
            pmt::from_double(d_scale * d_scale * sum / static_cast<double>(variances.size())));
    }

    placement process(const unit& in, kernels::samples_out out) override
    {
        // A remnant no longer than the guard holds only the echoes of the last block.
        const std::size_t guard = d_link.guard();
        if (in.received <= guard) {
            return { 0 };
        }
        learn(in.tags);
        std::erase_if(in.tags, [](const gr::tag_t& tag) {
            return tag.key == knowledge_keys::get().noise_variance;
        });
        const std::size_t count = d_link.symbols_per_block();
        d_modulation.check(in.tags, *d_logger);
        d_shape.check(in.tags, *d_logger);
        d_link.equalise(in.samples, out.first(count));
        if (d_scale != 1) {
            kernels::scale(out.first(count), d_scale, out);
        }
        return { std::min(count, in.received - guard), -static_cast<std::ptrdiff_t>(guard) };
    }

    kernels::joint_thp_fde d_link;
    std::atomic<kernels::joint_weight> d_weight;
};

class pre_fde_precoder_impl final : public designed_block<pre_fde_precoder>
{
public:
    pre_fde_precoder_impl(kernels::pre_fde link,
                          const alphabet& points,
                          const std::string& design,
                          const channel_knowledge& first)
        : gr::block("pre_fde_precoder", one_stream(), one_stream()),
          designed_block(points,
                         joint_blocks(link.samples_per_block(), link.guard()),
                         link.symbols_per_block(),
                         link.samples_per_block(),
                         link.guard(),
                         first),
          d_link(std::move(link)),
          d_kind(points.kind()),
          d_design(kernels::parse_pre_fde_design(design))
    {
    }

    void set_design(const std::string& design) override
    {
        d_design = kernels::parse_pre_fde_design(design);
        redesign();
    }

private:
    void design(kernels::samples_in taps, float noise) override
    {
        d_link.design(d_design, d_kind, taps, noise);
        tag_first(d_gain_key, pmt::from_double(d_link.gain() / d_scale));
    }

    placement process(const unit& in, kernels::samples_out out) override
    {
        learn(in.tags);
        d_link.precode(accept(in), out);
        return { d_link.samples_per_block(), static_cast<std::ptrdiff_t>(d_link.guard()) };
    }

    kernels::pre_fde d_link;
    kernels::modulation d_kind;
    std::atomic<kernels::pre_fde_design> d_design;
    pmt::pmt_t d_gain_key = pmt::mp("receiver_gain");
};

class pre_fde_receiver_impl final : public pre_fde_receiver, public unit_block
{
public:
    pre_fde_receiver_impl(std::size_t block, std::size_t guard, gr_complex gain)
        : gr::block("pre_fde_receiver", one_stream(), one_stream()),
          unit_block(block + guard, block, true),
          d_block(block),
          d_guard(guard),
          d_shape(joint_blocks(block + guard, guard))
    {
        set_relative_rate(block, block + guard);
        set_gain(gain);
    }

    void set_gain(gr_complex gain) override
    {
        kernels::check_range("the magnitude of gain", std::abs(gain), 1e-18, 1e18);
        const std::lock_guard lock(d_mutex);
        d_inverse = 1.0F / gain;
    }

private:
    std::size_t unit_size() const override { return d_block + d_guard; }

    placement process(const unit& in, kernels::samples_out out) override
    {
        d_shape.check(in.tags, *d_logger);
        for (const gr::tag_t& tag : in.tags) {
            try {
                if (tag.key == d_gain_key) {
                    set_gain(gr_complex(pmt::to_complex(tag.value)));
                }
            } catch (const std::logic_error& error) {
                d_logger->warn("ignored a receiver_gain tag: {:s}", error.what());
            }
        }
        const std::lock_guard lock(d_mutex);
        kernels::scale(in.samples.subspan(d_guard), d_inverse, out);
        return { std::max(in.received, d_guard) - d_guard, -static_cast<std::ptrdiff_t>(d_guard) };
    }

    std::size_t d_block;
    std::size_t d_guard;
    agreement d_shape;
    std::mutex d_mutex;
    gr_complex d_inverse;
    pmt::pmt_t d_gain_key = pmt::mp("receiver_gain");
};

} // namespace

thp_fde_precoder::sptr thp_fde_precoder::make(const std::string& modulation,
                                              const std::string& weight,
                                              int block,
                                              int guard,
                                              int dummy_symbols,
                                              const std::vector<gr_complex>& channel_taps,
                                              double noise_variance)
{
    return gnuradio::make_block_sptr<thp_fde_precoder_impl>(
        alphabet(modulation),
        kernels::joint_thp_fde(alphabet(modulation).kind(), block, guard, dummy_symbols),
        weight,
        channel_knowledge{ .channel_taps = channel_taps, .noise_variance = noise_variance });
}

thp_fde_equaliser::sptr thp_fde_equaliser::make(const std::string& modulation,
                                                const std::string& weight,
                                                int block,
                                                int guard,
                                                int dummy_symbols,
                                                const std::vector<gr_complex>& channel_taps,
                                                double noise_variance)
{
    return gnuradio::make_block_sptr<thp_fde_equaliser_impl>(
        alphabet(modulation),
        kernels::joint_thp_fde(alphabet(modulation).kind(), block, guard, dummy_symbols),
        weight,
        channel_knowledge{ .channel_taps = channel_taps, .noise_variance = noise_variance });
}

pre_fde_precoder::sptr pre_fde_precoder::make(const std::string& modulation,
                                              const std::string& design,
                                              int block,
                                              int guard,
                                              const std::vector<gr_complex>& channel_taps,
                                              double noise_variance)
{
    return gnuradio::make_block_sptr<pre_fde_precoder_impl>(
        kernels::pre_fde(block, guard),
        alphabet(modulation),
        design,
        channel_knowledge{ .channel_taps = channel_taps, .noise_variance = noise_variance });
}

pre_fde_receiver::sptr pre_fde_receiver::make(int block, int guard, gr_complex gain)
{
    kernels::check_range("block", block, 2, kernels::cyclic_channel::max_block);
    kernels::check_range("guard", guard, 0, block - 1);
    return gnuradio::make_block_sptr<pre_fde_receiver_impl>(block, guard, gain);
}

} // namespace gr::precoding
