// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/block_shape.h"
#include "blocks/base/burst_keys.h"
#include "blocks/base/channel_knowledge.h"
#include "blocks/base/ports.h"
#include "blocks/frames/carried_tags.h"
#include "kernels/burst/frame/frame_modulator.h"
#include "kernels/dsp/mixer.h"
#include "kernels/dsp/pulse.h"

#include <gnuradio/precoding/frame_transmitter.h>

#include <atomic>
#include <set>
#include <utility>

namespace gr::precoding {
namespace {

class frame_transmitter_impl final : public frame_transmitter
{
public:
    frame_transmitter_impl(int length, int guard, float amplitude)
        : gr::block("frame_transmitter", one_stream(), one_stream()),
          d_length(kernels::in_range("length", length, 1, kernels::max_frame_symbols)),
          d_modulator(guard)
    {
        set_amplitude(amplitude);
        set_relative_rate(2, 1);
        set_tag_propagation_policy(TPP_DONT);
    }

    void set_amplitude(float amplitude) override
    {
        d_amplitude = kernels::in_range("amplitude", amplitude, 1e-4, kernels::peak_limit);
    }

    void forecast(int /*room*/, gr_vector_int& needed) override
    {
        needed[0] = !d_unsent.empty() || (!d_symbols.empty() && input_has_ended(*this)) ? 0 : 1;
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        if (d_unsent.empty() && collect(items(in[0], available[0]))) {
            modulate();
        }
        const std::size_t count = std::min<std::size_t>(room, d_unsent.size());
        std::copy_n(d_unsent.begin(), count, static_cast<gr_complex*>(out[0]));
        d_unsent = d_unsent.subspan(count);
        if (count > 0 && d_unsent.empty()) {
            add_item_tag(0, nitems_written(0) + count - 1, d_keys.tx_eob, pmt::PMT_T);
        }
        return static_cast<int>(count);
    }

private:
    /// Consume what belongs to this frame. Return whether the frame is complete.
    bool collect(kernels::samples_in symbols)
    {
        std::size_t count = std::min(symbols.size(), d_length - d_symbols.size());
        bool next_has_begun = false;
        std::vector<gr::tag_t> tags;
        get_tags_in_window(tags, 0, 0, count);
        std::ranges::stable_sort(tags, {}, &gr::tag_t::offset);
        for (gr::tag_t& tag : tags) {
            tag.offset += d_symbols.size() - nitems_read(0);
            if (tag.key == d_frame_start && tag.offset > 0 &&
                !std::exchange(next_has_begun, true)) {
                count = tag.offset - d_symbols.size();
            }
        }
        const bool is_last =
            count == symbols.size() && is_last_input(*this, static_cast<int>(count));
        d_symbols.insert(d_symbols.end(), symbols.data(), symbols.data() + count);
        std::ranges::copy_if(tags, std::back_inserter(d_tags), [&](const gr::tag_t& tag) {
            return tag.offset < d_symbols.size();
        });
        consume_each(static_cast<int>(count));
        return next_has_begun || d_symbols.size() == d_length || (is_last && !d_symbols.empty());
    }

    void modulate()
    {
        const float amplitude = d_amplitude;
        const std::vector<std::uint8_t> tags = pack_tags();
        d_unsent =
            d_modulator.modulate({ d_number++, d_symbols.size(), tags }, d_symbols, amplitude);
        add_item_tag(0, nitems_written(0), d_keys.tx_sob, pmt::PMT_T);
        // For the channel block, which sets its noise by the energy that is really sent.
        const double energy = kernels::energy_of(d_symbols) / static_cast<double>(d_symbols.size());
        if (std::isnormal(energy)) {
            add_item_tag(0,
                         nitems_written(0),
                         d_keys.symbol_energy,
                         pmt::from_double(2 * amplitude * amplitude * energy));
        }
        d_symbols.clear();
        d_tags.clear();
    }

    std::vector<std::uint8_t> pack_tags()
    {
        const auto opens_with = [&](const pmt::pmt_t& key) {
            return std::ranges::any_of(
                d_tags, [&](const gr::tag_t& tag) { return tag.offset == 0 && tag.key == key; });
        };
        const bool was_marked = std::exchange(d_is_marked, opens_with(d_frame_start));
        if (was_marked && !d_is_marked) {
            warn_once("the frames that come in are longer than length, and are cut: raise it");
        }
        // The frame that first told of the filter in use may have been lost.
        const pmt::pmt_t& filter_key = knowledge_keys::get().feedback_taps;
        if (d_filter && !opens_with(filter_key)) {
            d_tags.insert(d_tags.begin(), *d_filter)->offset = 0;
        }
        std::vector<std::uint8_t> bytes;
        for (const gr::tag_t& tag : d_tags) {
            if (tag.key == filter_key) {
                d_filter = tag;
            }
            if (const char* fault = tag.key == d_frame_start ? nullptr : append_tag(tag, bytes)) {
                warn_once("a " + pmt::write_string(tag.key) + " tag was not sent: " + fault);
            }
        }
        return bytes;
    }

    void warn_once(const std::string& text)
    {
        constexpr std::size_t most_warnings = 100;
        if (d_warnings.size() < most_warnings && d_warnings.insert(text).second) {
            d_logger->warn("{:s}", text);
        }
    }

    const burst_keys d_keys;
    const pmt::pmt_t d_frame_start = pmt::mp("frame_start");
    const std::size_t d_length;
    std::atomic<float> d_amplitude;
    kernels::frame_modulator d_modulator;

    std::vector<gr_complex> d_symbols;
    std::vector<gr::tag_t> d_tags; ///< with offsets from the frame's start
    kernels::samples_in d_unsent;
    std::uint32_t d_number = 0;
    bool d_is_marked = false; ///< whether the last frame began at a frame_start tag
    std::optional<gr::tag_t> d_filter;
    std::set<std::string> d_warnings;
};

} // namespace

frame_transmitter::sptr frame_transmitter::make(int length, int guard, float amplitude)
{
    return gnuradio::make_block_sptr<frame_transmitter_impl>(length, guard, amplitude);
}

} // namespace gr::precoding
