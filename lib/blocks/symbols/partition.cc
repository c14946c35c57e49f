// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/channel_knowledge.h"
#include "blocks/base/ports.h"
#include "kernels/base/parameters.h"
#include "kernels/precode/partition_decoder.h"
#include "kernels/precode/partition_precoder.h"
#include "kernels/precode/partition_training.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/precoding/partition_decoder.h>
#include <gnuradio/precoding/partition_precoder.h>

#include <mutex>

namespace gr::precoding {
namespace {

using kernels::dp_precoder;
using kernels::samples_in;
using kernels::samples_out;

void check_partition_taps(const channel_knowledge& knowledge)
{
    if (const auto& taps = knowledge.channel_taps; taps && dp_precoder::fault(*taps) != nullptr) {
        throw std::invalid_argument(dp_precoder::fault(*taps));
    }
}

/// What the precoder and the decoder share: frames of training and data, tags, and new taps.
template <class Interface>
class partition_frames : public Interface
{
public:
    void forecast(int /*room*/, gr_vector_int& needed) override { needed[0] = 1; }

    // A stream's offsets begin again after a pause.
    bool start() override
    {
        d_untaken = 0;
        return true;
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const std::scoped_lock lock(d_mutex);
        auto in = items(inputs[0], available[0]);
        auto out = items(outputs[0], room);
        const std::uint64_t end = this->nitems_read(0) + in.size();
        std::vector<tag_t> tags;
        this->get_tags_in_range(tags, 0, std::max(this->nitems_read(0), d_untaken), end);
        std::ranges::stable_sort(tags, {}, &tag_t::offset);
        auto tag = tags.begin();
        while (!in.empty() && !out.empty()) {
            if (d_position == 0) {
                learn(d_knowledge.take());
            }
            const std::uint64_t here = end - in.size();
            for (; tag != tags.end() && tag->offset == here; ++tag) {
                take(*tag, this->nitems_written(0) + room - out.size());
            }
            d_untaken = here + 1;
            const auto [consumed, produced] =
                step(in.first((tag == tags.end() ? end : tag->offset) - here), out);
            in = in.subspan(consumed);
            out = out.subspan(produced);
        }
        this->consume_each(available[0] - static_cast<int>(in.size()));
        return room - static_cast<int>(out.size());
    }

protected:
    using counts = std::pair<std::size_t, std::size_t>; ///< consumed and produced

    partition_frames(int training, int guard, int block)
        : d_training(training, guard),
          d_knowledge(*this, this->d_logger, check_partition_taps, channel_in_report),
          d_frame(training + kernels::in_range("block", block, 1, 1e9))
    {
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
    }

    virtual void apply(samples_in channel_taps) = 0;

    /// Deal with some of the training from its symbol `first` on.
    virtual counts train(std::size_t first, samples_in in, samples_out out) = 0;

    virtual void convert(samples_in in, samples_out out) = 0;

    mutable std::mutex d_mutex;
    const kernels::first_path_training d_training;
    knowledge_port d_knowledge;

private:
    counts step(samples_in in, samples_out out)
    {
        const std::size_t known = d_training.symbols().size();
        if (d_position < known) {
            const counts done = train(d_position, in, out);
            d_position += std::max(done.first, done.second);
            return done;
        }
        std::size_t count = std::min(in.size(), out.size());
        if (known > 0) {
            count = std::min(count, d_frame - d_position);
            d_position = (d_position + count) % d_frame;
        }
        convert(in.first(count), out);
        return { count, count };
    }

    void take(const tag_t& tag, std::uint64_t output_offset)
    {
        this->add_item_tag(0, output_offset, tag.key, tag.value, tag.srcid);
        if (tag.key == d_frame_start) {
            d_position = 0;
        }
        learn(d_knowledge.read(tag));
    }

    void learn(const channel_knowledge& knowledge)
    {
        if (knowledge.channel_taps) {
            apply(*knowledge.channel_taps);
        }
    }

    const pmt::pmt_t d_frame_start = pmt::mp("frame_start");
    const std::size_t d_frame;
    std::size_t d_position = 0;
    std::uint64_t d_untaken = 0; ///< the first input whose tags have not been passed on
};

io_signature::sptr one_symbol_stream() { return io_signature::make(1, 1, sizeof(gr_complex)); }

class partition_precoder_impl final : public partition_frames<partition_precoder>
{
public:
    partition_precoder_impl(const dp_precoder& precoder, int training, int guard, int block)
        : gr::block("partition_precoder", one_symbol_stream(), one_symbol_stream()),
          partition_frames(training, guard, block),
          d_precoder(precoder)
    {
        set_relative_rate(block + training, block);
    }

    void set_channel_taps(const std::vector<gr_complex>& channel_taps) override
    {
        d_knowledge.offer({ .channel_taps = channel_taps });
    }

    void set_half_cell(double half_cell) override
    {
        const std::scoped_lock lock(d_mutex);
        d_precoder.set_half_cell(half_cell);
    }

private:
    void apply(samples_in channel_taps) override { d_precoder.set_channel(channel_taps); }

    counts train(std::size_t first, samples_in /*in*/, samples_out out) override
    {
        const samples_in left = d_training.symbols().subspan(first);
        const std::size_t count = std::min(left.size(), out.size());
        d_precoder.send_known(left.first(count), out);
        return { 0, count };
    }

    void convert(samples_in in, samples_out out) override { d_precoder.precode(in, out); }

    dp_precoder d_precoder;
};

class partition_decoder_impl final : public partition_frames<partition_decoder>
{
public:
    partition_decoder_impl(const kernels::dp_decoder& decoder, int training, int guard, int block)
        : gr::block("partition_decoder", one_symbol_stream(), one_symbol_stream()),
          partition_frames(training, guard, block),
          d_decoder(decoder),
          d_heard(training)
    {
        set_relative_rate(block, block + training);
    }

    gr_complex first_path() const override
    {
        const std::scoped_lock lock(d_mutex);
        return d_first_path;
    }

    void set_first_path(gr_complex first_path) override
    {
        kernels::in_range("the magnitude of first_path", std::abs(first_path), 1e-30, 1e30);
        const std::scoped_lock lock(d_mutex);
        if (d_heard.empty()) {
            use(first_path);
        }
    }

    void set_half_cell(double half_cell) override
    {
        const std::scoped_lock lock(d_mutex);
        d_decoder.set_half_cell(half_cell);
    }

private:
    void use(gr_complex first_path)
    {
        d_first_path = first_path;
        d_decoder.set_first_path(first_path);
    }

    void apply(samples_in channel_taps) override
    {
        if (d_heard.empty()) {
            use(std::abs(channel_taps[0]));
        }
    }

    counts train(std::size_t first, samples_in in, samples_out /*out*/) override
    {
        const std::size_t count = std::min(d_heard.size() - first, in.size());
        std::copy_n(in.begin(), count, &d_heard[first]);
        if (first + count == d_heard.size()) {
            use(d_training.estimate(d_heard));
            d_decoder.restart();
        }
        return { count, 0 };
    }

    void convert(samples_in in, samples_out out) override { d_decoder.decode(in, out); }

    kernels::dp_decoder d_decoder;
    std::vector<gr_complex> d_heard;
    gr_complex d_first_path;
};

} // namespace

partition_precoder::sptr partition_precoder::make(const std::vector<gr_complex>& channel_taps,
                                                  double half_cell,
                                                  const std::string& encoding,
                                                  int training,
                                                  int guard,
                                                  int block)
{
    const dp_precoder precoder(half_cell, kernels::parse_phase_encoding(encoding));
    auto made =
        gnuradio::make_block_sptr<partition_precoder_impl>(precoder, training, guard, block);
    made->set_channel_taps(channel_taps);
    return made;
}

partition_decoder::sptr partition_decoder::make(gr_complex first_path,
                                                double half_cell,
                                                const std::string& encoding,
                                                int training,
                                                int guard,
                                                int block)
{
    const kernels::dp_decoder decoder(half_cell, kernels::parse_phase_encoding(encoding));
    auto made = gnuradio::make_block_sptr<partition_decoder_impl>(decoder, training, guard, block);
    made->set_first_path(first_path);
    return made;
}

} // namespace gr::precoding
