// SPDX-License-Identifier: GPL-3.0-or-later
// Dimension-partition QPSK, in blocks that end in the unique word. The receiver of a precoded burst
// has the matched filter, a gain and the cells, unless the optional receive filter is on. That of
// an unprecoded burst is a DFE, as at the base station of Chan and Zhuang (1999).
#include "kernels/base/parameters.h"
#include "kernels/burst/equalise/sampling_phase.h"
#include "kernels/burst/waveforms/schemes.h"
#include "kernels/equalise/dfe.h"
#include "kernels/equalise/feedback.h"
#include "kernels/precode/partition_decoder.h"
#include "kernels/precode/partition_precoder.h"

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

    channel_tracker* demodulate(const burst_header& header,
                                const channel_report& report,
                                burst_view& burst,
                                equalised_symbols& out) override
    {
        const samples_in taps =
            header.precoded ? taps_of(header, report) : own_feedback(header, burst.channel());
        word_equaliser& equaliser = d_equalisers[header.block];
        float error = equaliser.fit(burst.channel(), word_blocks(header), taps);
        if (header.precoded && !dp_settings::of(header).receive_filter) {
            const samples_out weights = samples_out(d_weights).first(2 * header.block);
            error = d_phases[burst.channel().response.size()].fit(
                burst.channel(), taps, equaliser.window_start(), weights);
            equaliser.set_weights(weights);
        }
        equaliser.equalise(burst, header.section_start() + header.guard, out.symbols);
        if (!header.precoded) {
            feed_back(header, taps, out.symbols);
        }
        out.set_blocks(header.block - header.guard, error / std::norm(header.gain()));
        return nullptr;
    }

    void demap(const burst_header& header,
               const equalised_symbols& in,
               std::span<float> llrs) const override
    {
        if (!header.precoded) {
            waveform::demap(header, in, llrs);
            return;
        }
        const constellation qpsk(modulation::qpsk);
        const dp_settings settings = dp_settings::of(header);
        dp_decoder decoder(settings.half_cell, settings.encoding);
        for (std::size_t index = 0; index < in.variances.size(); ++index) {
            const auto soft = samples_out(d_soft).first(in.block(index).size());
            decoder.restart();
            decoder.decode(in.block(index), soft);
            qpsk.llrs(soft,
                      dp_decoder::noise_growth * in.variances[index],
                      false,
                      llrs.subspan(2 * index * in.per_block, 2 * soft.size()));
        }
    }

    /// Behind the receive filter, the precoder meets the same taps as THP would.
    void adapt_report(const burst_header& header,
                      const channel_estimate& channel,
                      float /*staleness*/,
                      channel_report& report) override
    {
        if (!dp_settings::of(header).receive_filter) {
            const float error =
                d_phases[channel.response.size()].choose(channel, header.guard, report.feedback);
            report.precoded_sinr_db = -10 * std::log10(error);
        }
    }

private:
    static samples_in taps_of(const burst_header& header, const channel_report& report)
    {
        return report.feedback.view().first(std::min(report.feedback.count, header.guard + 1));
    }

    samples_in word_of(const burst_header& header)
    {
        const samples_out word = samples_out(d_word).first(header.guard);
        write_unique_word(header.version, word);
        return word;
    }

    samples_in own_feedback(const burst_header& header, const channel_estimate& channel)
    {
        const std::size_t bins = front_layout(header.version, header.guard).header_block();
        word_equaliser& equaliser = d_equalisers[bins];
        equaliser.fit(channel, { header.version, bins, header.guard }, {});
        const samples_out taps = samples_out(d_feedback.values).first(header.guard + 1);
        return taps.first(
            d_designers[bins].design(equaliser.gain(), channel.noise_variance, taps, 0.02F));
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

    by_size<feedback_designer> d_designers{ 8 * front_layout::min_span,
                                            8 * front_layout::max_span };
    by_size<sampling_phase> d_phases{ sampling_phase::fewest_taps,
                                      channel_estimate::longest_response };
    decision_feedback d_dfe{ modulation::qpsk };
    by_size<word_equaliser> d_equalisers{ min_block, max_block };
    tap_list d_feedback;
    std::array<sample, max_feedback_taps> d_word;
    reserve<sample> d_padded{ max_section };
    sample_buffer d_weights = sample_buffer(2 * max_block);
    mutable sample_buffer d_soft = sample_buffer(max_block);
};

} // namespace

std::unique_ptr<waveform> make_dp_qpsk() { return std::make_unique<dp_qpsk_waveform>(); }

} // namespace gr::precoding::kernels
