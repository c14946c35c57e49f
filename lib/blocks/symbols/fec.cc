// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/ports.h"
#include "kernels/base/parameters.h"
#include "kernels/fec/codec.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/precoding/fec_decoder.h>
#include <gnuradio/precoding/fec_encoder.h>

namespace gr::precoding {
namespace {

using kernels::codec;

/// Gathers a message, converts it and lets it out, so that it need not fit in a stream's buffer.
template <class Interface, class In>
class message_converter : public Interface
{
public:
    int coded_bits() const override { return static_cast<int>(coded_size(d_data_bits)); }

    void forecast(int /*room*/, gr_vector_int& needed) override
    {
        const bool must_flush = !d_gathered.empty() && input_has_ended(*this);
        needed[0] = !d_ready.empty() || must_flush ? 0 : 1;
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        auto in = items<In>(inputs[0], available[0]);
        auto out = items<std::uint8_t>(outputs[0], room);
        const bool is_last = is_last_input(*this, available[0]);
        const std::uint64_t input_end = this->nitems_read(0) + in.size();
        while (true) {
            const std::size_t count = std::min(d_ready.size(), out.size());
            std::copy_n(d_ready.begin(), count, out.begin());
            d_ready = d_ready.subspan(count);
            out = out.subspan(count);
            if (!d_ready.empty()) {
                break;
            }
            in = in.subspan(gather(in, input_end - in.size()));
            if (d_gathered.size() < d_whole && (!is_last || d_gathered.empty())) {
                break;
            }
            finish_message(this->nitems_written(0) + room - out.size());
        }
        this->consume_each(available[0] - static_cast<int>(in.size()));
        return room - static_cast<int>(out.size());
    }

protected:
    message_converter(const std::string& code, int data_bits, const kernels::codec_options& options)
        : d_code(kernels::parse_code(code)),
          d_data_bits(kernels::in_range("data_bits", data_bits, 1, codec::longest_message)),
          d_codec(d_data_bits, options),
          d_whole(std::is_same_v<In, float> ? coded_size(d_data_bits) : d_data_bits),
          d_converted(coded_size(d_data_bits))
    {
        d_gathered.reserve(d_whole);
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
    }

    std::size_t coded_size(std::size_t bits) const { return codec::coded_bits(d_code, bits); }

    /// Return the part of `room` that was written.
    virtual kernels::bits_in convert(std::span<const In> message, kernels::bits_out room) = 0;

    const kernels::code d_code;
    const std::size_t d_data_bits;
    codec d_codec;

private:
    std::size_t gather(std::span<const In> in, std::uint64_t offset)
    {
        in = in.first(std::min(in.size(), d_whole - d_gathered.size()));
        std::vector<tag_t> tags;
        this->get_tags_in_range(tags, 0, offset, offset + in.size());
        for (tag_t& tag : tags) {
            tag.offset = tag.offset - offset + d_gathered.size();
            d_tags.push_back(tag);
        }
        d_gathered.insert(d_gathered.end(), in.begin(), in.end());
        return in.size();
    }

    void finish_message(std::uint64_t output_offset)
    {
        d_ready = convert(d_gathered, d_converted);
        // Rounding to the nearest lets the decoder put a tag back on the bit that it came from.
        const std::size_t from = std::max<std::size_t>(d_gathered.size() - 1, 1);
        const std::size_t to = std::max<std::size_t>(d_ready.size(), 1) - 1;
        for (tag_t& tag : d_tags) {
            tag.offset = output_offset + (tag.offset * to + from / 2) / from;
            this->add_item_tag(0, tag);
        }
        d_tags.clear();
        d_gathered.clear();
    }

    const std::size_t d_whole;
    std::vector<In> d_gathered;
    std::vector<tag_t> d_tags;
    std::vector<std::uint8_t> d_converted;
    kernels::bits_in d_ready;
};

class fec_encoder_impl final : public message_converter<fec_encoder, std::uint8_t>
{
public:
    fec_encoder_impl(const std::string& code, int data_bits)
        : gr::block("fec_encoder", io_signature::make(1, 1, 1), io_signature::make(1, 1, 1)),
          message_converter(code, data_bits, {})
    {
        set_relative_rate(coded_bits(), data_bits);
    }

private:
    kernels::bits_in convert(kernels::bits_in data, kernels::bits_out room) override
    {
        const kernels::bits_out coded = room.first(coded_size(data.size()));
        d_codec.encode(d_code, data, coded);
        return coded;
    }
};

class fec_decoder_impl final : public message_converter<fec_decoder, float>
{
public:
    fec_decoder_impl(const std::string& code, int data_bits, const kernels::codec_options& options)
        : gr::block(
              "fec_decoder", io_signature::make(1, 1, sizeof(float)), io_signature::make(1, 1, 1)),
          message_converter(code, data_bits, options)
    {
        set_relative_rate(data_bits, coded_bits());
    }

private:
    kernels::bits_in convert(std::span<const float> llrs, kernels::bits_out room) override
    {
        const bool is_whole = llrs.size() == room.size();
        const kernels::bits_out data =
            room.first(is_whole ? d_data_bits : codec::data_bits(d_code, llrs.size()));
        d_codec.decode(d_code, llrs.first(coded_size(data.size())), data);
        return data;
    }
};

} // namespace

fec_encoder::sptr fec_encoder::make(const std::string& code, int data_bits)
{
    return gnuradio::make_block_sptr<fec_encoder_impl>(code, data_bits);
}

fec_decoder::sptr fec_decoder::make(const std::string& code,
                                    int data_bits,
                                    const std::string& metric,
                                    int iterations,
                                    bool stop_early)
{
    const kernels::codec_options options{ .kind = kernels::parse_metric(metric),
                                          .iterations = iterations,
                                          .stop_early = stop_early };
    return gnuradio::make_block_sptr<fec_decoder_impl>(code, data_bits, options);
}

} // namespace gr::precoding
