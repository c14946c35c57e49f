// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/agreement.h"
#include "blocks/base/block_shape.h"
#include "blocks/base/channel_knowledge.h"
#include "blocks/base/ports.h"
#include "kernels/dsp/mixer.h"
#include "kernels/equalise/dfe.h"
#include "kernels/estimate/training.h"

#include <gnuradio/precoding/decision_feedback.h>
#include <gnuradio/precoding/noise_predictor.h>

namespace gr::precoding {
namespace {

/// Runs a kernel that starts anew every `period` symbols, or never if that is 0.
template <class Interface, class Kernel>
class deciding_block : public Interface
{
public:
    void set_feedback_taps(const std::vector<gr_complex>& taps) final
    {
        d_port.offer({ .feedback_taps = taps });
    }

    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& out) final
    {
        const auto symbols = items(in[0], count);
        this->get_tags_in_window(d_tags, 0, 0, count);
        std::ranges::stable_sort(d_tags, {}, &gr::tag_t::offset);
        d_agreement.check(d_tags, *this->d_logger);
        auto tag = d_tags.begin();
        for (std::size_t done = 0; done < symbols.size();) {
            const std::uint64_t offset = this->nitems_read(0) + done;
            const std::size_t position = d_period == 0 ? 0 : offset % d_period;
            channel_knowledge news = position == 0 ? d_port.take() : channel_knowledge{};
            for (; tag != d_tags.end() && tag->offset == offset; ++tag) {
                news.update(d_port.read(*tag));
            }
            learn(std::move(news));
            std::size_t run = tag == d_tags.end() ? symbols.size() - done : tag->offset - offset;
            if (d_period > 0) {
                run = std::min(run, d_period - position);
                if (position == 0) {
                    restart();
                }
            }
            equalise(symbols.subspan(done, run), items(out[0], count).subspan(done, run));
            done += run;
        }
        return count;
    }

protected:
    deciding_block(const alphabet& points,
                   Kernel kernel,
                   std::size_t period,
                   knowledge_port::checker check)
        : d_kernel(std::move(kernel)),
          d_port(*this, this->d_logger, std::move(check), feedback_in_report),
          d_period(period),
          d_scale(points.scale()),
          d_agreement(points)
    {
    }

    virtual void learn(channel_knowledge news) = 0;
    virtual void restart() = 0;

    Kernel d_kernel;
    knowledge_port d_port;

private:
    void equalise(kernels::samples_in symbols, kernels::samples_out out)
    {
        if (d_scale == 1) {
            d_kernel.equalise(symbols, out);
            return;
        }
        d_unscaled.resize(symbols.size());
        kernels::scale(symbols, 1 / d_scale, d_unscaled);
        d_kernel.equalise(d_unscaled, out);
        kernels::scale(out, d_scale, out);
    }

    std::size_t d_period;
    float d_scale;
    agreement d_agreement;
    std::vector<gr_complex> d_unscaled;
    std::vector<gr::tag_t> d_tags;
};

class decision_feedback_impl final
    : public deciding_block<decision_feedback, kernels::decision_feedback>
{
public:
    decision_feedback_impl(const alphabet& points,
                           std::optional<block_shape> shape,
                           const std::vector<gr_complex>& feedback_taps,
                           const std::vector<gr_complex>& known_word)
        : gr::sync_block("decision_feedback", one_stream(), one_stream()),
          deciding_block(points,
                         kernels::decision_feedback(points.kind()),
                         shape ? shape->data() : 0,
                         [shape](const channel_knowledge& given) {
                             if (shape && given.feedback_taps) {
                                 shape->check_covers("feedback_taps", given.feedback_taps->size());
                             }
                         }),
          d_word(known_word)
    {
        if (!d_word.empty()) {
            const double guard = shape ? static_cast<double>(shape->guard) : 0;
            kernels::in_range("length of known_word", d_word.size(), guard, guard);
            kernels::check_finite("known_word", d_word);
        } else if (shape) {
            d_word = kernels::standard_word(shape->block, shape->guard);
        }
        kernels::scale(d_word, 1 / points.scale(), d_word);
        set_feedback_taps(feedback_taps);
    }

private:
    void learn(channel_knowledge news) override
    {
        if (news.feedback_taps) {
            d_kernel.set_feedback(*news.feedback_taps);
        }
    }

    void restart() override { d_kernel.restart(d_word); }

    std::vector<gr_complex> d_word;
};

void check_predictor(const channel_knowledge& given)
{
    if (const auto& taps = given.feedback_taps) {
        kernels::noise_predictor({}, taps->size()).set_checked_filter(*taps, 0);
    }
}

class noise_predictor_impl final : public deciding_block<noise_predictor, kernels::noise_predictor>
{
public:
    noise_predictor_impl(const alphabet& points, channel_knowledge knowledge, int block)
        : gr::sync_block("noise_predictor", one_stream(), one_stream()),
          deciding_block(
              points, { points.kind(), kernels::max_feedback_taps }, block, check_predictor)
    {
        d_port.offer(std::move(knowledge));
    }

    void set_bias(double bias) override { d_port.offer({ .bias = bias }); }

private:
    void learn(channel_knowledge news) override
    {
        if (news.feedback_taps || news.bias) {
            d_taps = std::move(news.feedback_taps).value_or(d_taps);
            d_bias = news.bias.value_or(d_bias);
            d_kernel.set_filter(d_taps, static_cast<float>(d_bias));
        }
    }

    void restart() override { d_kernel.restart(); }

    std::vector<gr_complex> d_taps;
    double d_bias = 0;
};

} // namespace

decision_feedback::sptr decision_feedback::make(const std::string& modulation,
                                                const std::vector<gr_complex>& feedback_taps,
                                                int block,
                                                int guard,
                                                const std::vector<gr_complex>& known_word)
{
    if (block == 0) {
        kernels::in_range("guard of an endless stream", guard, 0, 0);
    }
    return gnuradio::make_block_sptr<decision_feedback_impl>(
        alphabet(modulation),
        block == 0 ? std::nullopt : std::optional(block_shape(block, guard)),
        feedback_taps,
        known_word);
}

noise_predictor::sptr noise_predictor::make(const std::string& modulation,
                                            const std::vector<gr_complex>& feedback_taps,
                                            double bias,
                                            int block)
{
    return gnuradio::make_block_sptr<noise_predictor_impl>(
        alphabet(modulation),
        channel_knowledge{ .feedback_taps = feedback_taps, .bias = bias },
        kernels::in_range("block", block, 0, 65536));
}

} // namespace gr::precoding
