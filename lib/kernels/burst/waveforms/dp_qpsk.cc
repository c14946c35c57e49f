// SPDX-License-Identifier: GPL-3.0-or-later
// Dimension-partition QPSK, in blocks that end in the unique word. The receiver of a precoded burst
// has the matched filter, a gain and the cells, unless the optional receive filter is on. That of
// an unprecoded burst is a DFE, as at the base station of Chan and Zhuang (1999).
#include "kernels/base/parameters.h"
#include "kernels/burst/waveforms/sampling_phase.h"
#include "kernels/burst/waveforms/waveform.h"
#include "kernels/burst/waveforms/word_equaliser.h"
#include "kernels/equalise/dfe.h"
#include "kernels/equalise/feedback.h"
#include "kernels/precode/partition_decoder.h"
#include "kernels/precode/partition_precoder.h"

#include <bit>
#include <charconv>
#include <stdexcept>

namespace gr::precoding::kernels {
namespace {

/// In a header: 7 bits of half_cell in thousandths above the least, 2 of encoding, 1 of filter.
struct dp_settings {
    double half_cell = 0.75;
    phase_encoding encoding = phase_encoding::absolute;
    bool receive_filter = false;

    static dp_settings of(const burst_header& header)
    {
        const unsigned bits = header.settings;
        return { (707 + bits % 128) / 1000.0, phase_encoding(bits / 128 % 4), bits / 512 > 0 };
    }

    std::uint16_t packed() const
    {
        return std::lround(1000 * half_cell) - 707 + 128 * static_cast<int>(encoding) +
               (receive_filter ? 512 : 0);
    }
};

double half_cell_in(const std::string& text)
{
    double value = 0;
    const char* const end = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), end, value);
    if (error != std::errc{} || stop != end) {
        throw std::invalid_argument("half_cell (" + text + ") must be a number");
    }
    return checked_half_cell(value);
}

class dp_qpsk_waveform final : public waveform
{
public:
    explicit dp_qpsk_waveform(const front_layout& layout)
        : d_design_block(layout.header_block()), d_designer(d_design_block), d_sampling(layout)
    {
        for (std::size_t block = min_block; block <= max_block; block *= 2) {
            d_equalisers.emplace_back(block);
        }
    }

    std::uint16_t parse_settings(const settings_text& settings) const override
    {
        constexpr std::array<std::string_view, 3> keys{ "half_cell", "encoding", "receive_filter" };
        constexpr std::array<std::string_view, 2> states{ "off", "on" };
        dp_settings parsed;
        for (const auto& [key, value] : settings) {
            const std::size_t which = choose("a setting of dp-qpsk's link", key, keys);
            if (which == 0) {
                parsed.half_cell = half_cell_in(value);
            } else if (which == 1) {
                parsed.encoding = parse_phase_encoding(value);
            } else {
                parsed.receive_filter = choose("receive_filter", value, states) == 1;
            }
        }
        return parsed.packed();
    }

    const char* fault(const burst_header& header) const override
    {
        const dp_settings settings = dp_settings::of(header);
        if (settings.packed() != header.settings || settings.half_cell > max_half_cell ||
            settings.encoding > phase_encoding::pi_4_dqpsk) {
            return "the settings are not those of dp-qpsk";
        }
        return header.modulation == modulation::qpsk ? nullptr
                                                     : "modulation must be qpsk for dp-qpsk";
    }

    bool can_use(const channel_report& report) const override
    {
        return dp_precoder::fault(report.feedback.view()) == nullptr;
    }

    bool sends_unprecoded() const override { return true; }

    std::size_t periods(const burst_header& header) const override
    {
        return unique_word_periods(header.data_symbols(), header.block, header.guard);
    }

    float modulate(const burst_header& header,
                   const channel_report& report,
                   samples_in symbols,
                   samples_out section) override
    {
        const samples_in word = word_of(header);
        const std::size_t data = header.block - header.guard;
        const samples_out padded = d_padded.first(divide_up(symbols.size(), data) * data);
        std::ranges::copy(symbols, padded.begin());
        repeat_through(padded, symbols.size());
        insert_unique_words(padded, header.block, word, section);
        if (header.precoded) {
            const dp_settings settings = dp_settings::of(header);
            dp_precoder precoder(settings.half_cell, settings.encoding);
            precoder.set_channel(taps_of(header, report));
            for (std::size_t i = 0; i + header.guard < section.size(); i += header.block) {
                const samples_out own = section.subspan(i + header.guard, data);
                precoder.send_known(word, section.subspan(i));
                precoder.precode(own, own);
            }
        }
        return 1;
    }

    float demodulate(const burst_header& header,
                     const channel_report& report,
                     burst_view& burst,
                     std::size_t first,
                     samples_out symbols) override
    {
        const samples_in taps =
            header.precoded ? taps_of(header, report) : own_feedback(header, burst.channel());
        word_equaliser& equaliser = equaliser_for(header.block);
        float error = equaliser.fit(burst.channel(), header.guard, taps);
        if (header.precoded && !dp_settings::of(header).receive_filter) {
            const samples_out weights = samples_out(d_weights).first(2 * header.block);
            error = d_sampling.fit(burst.channel(), taps, equaliser.window_start(), weights);
            equaliser.set_weights(weights);
        }
        equaliser.equalise(burst, first + header.guard, symbols);
        if (!header.precoded) {
            feed_back(header, taps, symbols);
        }
        return error / (header.gain() * header.gain());
    }

    void demap(const burst_header& header,
               samples_in symbols,
               float noise_variance,
               std::span<float> llrs) const override
    {
        const constellation qpsk(modulation::qpsk);
        if (!header.precoded) {
            qpsk.llrs(symbols, noise_variance, false, llrs);
            return;
        }
        const dp_settings settings = dp_settings::of(header);
        dp_decoder decoder(settings.half_cell, settings.encoding);
        const std::size_t data = header.block - header.guard;
        for (std::size_t i = 0; i < symbols.size(); i += data) {
            const auto soft = samples_out(d_soft).first(std::min(data, symbols.size() - i));
            decoder.restart();
            decoder.decode(symbols.subspan(i, soft.size()), soft);
            qpsk.llrs(soft,
                      dp_decoder::noise_growth * noise_variance,
                      false,
                      llrs.subspan(2 * i, 2 * soft.size()));
        }
    }

    /// Behind the receive filter, the precoder meets the same taps as THP would.
    void adapt_report(const burst_header& header,
                      const channel_estimate& channel,
                      float /*staleness*/,
                      channel_report& report) override
    {
        if (!dp_settings::of(header).receive_filter) {
            const float error = d_sampling.choose(channel, header.guard, report.feedback);
            report.precoded_sinr_db = -10 * std::log10(error);
        }
    }

private:
    static samples_in taps_of(const burst_header& header, const channel_report& report)
    {
        return report.feedback.view().first(std::min(report.feedback.count, header.guard + 1));
    }

    word_equaliser& equaliser_for(std::size_t block)
    {
        return d_equalisers[std::countr_zero(block / min_block)];
    }

    samples_in word_of(const burst_header& header)
    {
        const samples_out word = samples_out(d_word).first(header.guard);
        write_zadoff_chu(word);
        return word;
    }

    samples_in own_feedback(const burst_header& header, const channel_estimate& channel)
    {
        word_equaliser& equaliser = equaliser_for(d_design_block);
        equaliser.fit(channel, header.guard, {});
        const samples_out taps = samples_out(d_feedback.values).first(header.guard + 1);
        return taps.first(d_designer.design(equaliser.gain(), channel.noise_variance, taps, 0.02F));
    }

    void feed_back(const burst_header& header, samples_in taps, samples_out symbols)
    {
        const samples_in word = word_of(header);
        const std::size_t data = header.block - header.guard;
        d_dfe.set_feedback(taps);
        for (std::size_t i = 0; i < symbols.size(); i += data) {
            const samples_out block = symbols.subspan(i, std::min(data, symbols.size() - i));
            d_dfe.restart(word);
            d_dfe.equalise(block, block);
        }
    }

    std::size_t d_design_block;
    feedback_designer d_designer;
    sampling_phase d_sampling;
    decision_feedback d_dfe{ modulation::qpsk };
    std::vector<word_equaliser> d_equalisers;
    tap_list d_feedback;
    std::array<sample, max_feedback_taps> d_word;
    reserve<sample> d_padded{ max_section };
    sample_buffer d_weights = sample_buffer(2 * max_block);
    mutable sample_buffer d_soft = sample_buffer(max_block);
};

const waveform_offer dp_offer(scheme::dp_qpsk,
                              [](const front_layout& layout) -> std::unique_ptr<waveform> {
                                  return std::make_unique<dp_qpsk_waveform>(layout);
                              });

} // namespace
} // namespace gr::precoding::kernels
