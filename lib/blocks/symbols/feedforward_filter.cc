// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/block_shape.h"
#include "blocks/base/channel_knowledge.h"
#include "blocks/base/ports.h"
#include "kernels/equalise/dfe.h"

#include <gnuradio/precoding/feedforward_filter.h>

namespace gr::precoding {
namespace {

void check_feedforward(const channel_knowledge& given)
{
    if (const auto& taps = given.feedforward_taps) {
        kernels::in_range(
            "number of feedforward_taps", taps->size(), 1, kernels::max_feedforward_taps);
    }
}

channel_knowledge no_feedforward_in_report(const kernels::channel_report&)
{
    throw std::invalid_argument(
        "a packed report holds no feedforward_taps: send a pair with that key");
}

class feedforward_filter_impl final : public feedforward_filter
{
public:
    feedforward_filter_impl(const std::vector<gr_complex>& taps, int delay, int rate)
        : gr::block("feedforward_filter", one_stream(), one_stream()),
          d_delay(kernels::in_range("delay", delay, 0, 2048)),
          d_rate(kernels::in_range("samples_per_symbol", rate, 1, 16)),
          d_filter(rate),
          d_port(*this, d_logger, check_feedforward, no_feedforward_in_report)
    {
        set_history(past + 1);
        set_relative_rate(1, rate);
        set_tag_propagation_policy(TPP_DONT);
        set_feedforward_taps(taps);
    }

    void set_feedforward_taps(const std::vector<gr_complex>& taps) override
    {
        d_port.offer({ .feedforward_taps = taps });
    }

    void forecast(int, gr_vector_int& needed) override
    {
        needed[0] = past + d_rate + (input_has_ended(*this) ? 0 : d_delay);
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const int ahead = is_last_input(*this, available[0]) ? 0 : d_delay;
        const int count = std::clamp((available[0] - past - ahead) / d_rate, 0, room);
        auto filter_up_to = [&, done = 0](int end) mutable {
            d_filter.apply(items(in[0], available[0]),
                           past + d_delay + done * d_rate,
                           items(out[0], end).subspan(done));
            done = end;
        };
        learn(d_port.take());
        get_tags_in_window(d_tags, 0, 0, count * d_rate);
        std::ranges::stable_sort(d_tags, {}, &gr::tag_t::offset);
        for (gr::tag_t& tag : d_tags) {
            const auto symbol = static_cast<int>(tag.offset - nitems_read(0)) / d_rate;
            if (tag.key == knowledge_keys::get().feedforward_taps) {
                filter_up_to(symbol);
                learn(d_port.read(tag));
            }
            tag.offset = nitems_written(0) + symbol;
            add_item_tag(0, tag);
        }
        filter_up_to(count);
        consume_each(count * d_rate);
        return count;
    }

private:
    /// Enough of the past for the longest filter, so that a new one works at once.
    static constexpr int past = kernels::max_feedforward_taps - 1;

    void learn(const channel_knowledge& news)
    {
        if (news.feedforward_taps) {
            d_filter.set_taps(*news.feedforward_taps);
        }
    }

    int d_delay;
    int d_rate;
    kernels::feedforward_filter d_filter;
    knowledge_port d_port;
    std::vector<gr::tag_t> d_tags;
};

} // namespace

feedforward_filter::sptr feedforward_filter::make(const std::vector<gr_complex>& feedforward_taps,
                                                  int delay,
                                                  int samples_per_symbol)
{
    return gnuradio::make_block_sptr<feedforward_filter_impl>(
        feedforward_taps, delay, samples_per_symbol);
}

} // namespace gr::precoding
