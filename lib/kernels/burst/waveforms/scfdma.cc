// SPDX-License-Identifier: GPL-3.0-or-later
// SC-FDMA on the middle half of twice `block` subcarriers, which is two samples a symbol. Each
// block has a cyclic prefix of `guard` symbols. Where Noune and Nix's would end in zeros it ends in
// the unique word, which serves as the pilots too.
#include "kernels/precode/scfdma.h"
#include "kernels/burst/waveforms/setting_text.h"
#include "kernels/burst/waveforms/waveform.h"
#include "kernels/burst/waveforms/word_equaliser.h"
#include "kernels/burst/waveforms/word_precoder.h"
#include "kernels/dsp/mixer.h"
#include "kernels/dsp/pulse.h"
#include "kernels/equalise/dfe.h"
#include "kernels/equalise/fir_design.h"
#include "kernels/precode/scfdma_design.h"

#include <bit>
#include <numbers>

namespace gr::precoding::kernels {
namespace {

constexpr std::size_t fewest_pilots = 16;

std::uint16_t packed(const scfdma_setup& setup)
{
    return (setup.taps << 6U) | (static_cast<unsigned>(setup.weight) << 5U) |
           (static_cast<unsigned>(setup.power) << 3U) | static_cast<unsigned>(setup.equaliser);
}

/// What the link is set to, whether or not this burst has a report.
scfdma_setup setup_of(const burst_header& header)
{
    const unsigned bits = header.settings;
    return { static_cast<structure>(bits & 7U),
             static_cast<allocation>((bits >> 3U) & 3U),
             static_cast<weight>((bits >> 5U) & 1U),
             bits >> 6U };
}

scfdma_setup without_report(scfdma_setup setup)
{
    setup.power = allocation::uniform;
    setup.equaliser = setup.is_precoded() ? structure::le : setup.equaliser;
    return setup;
}

scfdma_setup setup_in_use(const burst_header& header)
{
    return header.precoded ? setup_of(header) : without_report(setup_of(header));
}

std::size_t word_of(const burst_header& header)
{
    return std::max(setup_of(header).taps, fewest_pilots);
}

/// The response within the guard, without the faint ends that would only lengthen a report.
samples_in strong_part(const channel_estimate& channel, std::size_t guard)
{
    const std::size_t span = std::min<std::size_t>(guard, max_feedback_taps / 2);
    samples_in taps = samples_in(channel.response).subspan(channel.guard_start(span), 2 * span);
    for (float spare = std::max(channel.noise_variance, 1e-3F) / 20; taps.size() > 1;) {
        const bool is_front = std::norm(taps.front()) < std::norm(taps.back());
        spare -= std::norm(is_front ? taps.front() : taps.back());
        if (spare < 0) {
            break;
        }
        taps = taps.subspan(is_front ? 1 : 0, taps.size() - 1);
    }
    return taps;
}

/// Everything that depends on the block's length. Subcarriers are kept in the DFT's order, from
/// DC upwards and then from the lowest, so that a feedback filter means what it does in thp-fde.
struct sized_parts {
    explicit sized_parts(int block)
        : modulator({ block, 2 * block, -block / 2 }),
          designer(block),
          equaliser(block),
          without_pulse(block),
          response(block),
          wide(2 * block)
    {
        std::array<sample, 4 * pulse_reach + 1> impulse{};
        std::array<sample, 4 * pulse_reach + 2> pulse{};
        impulse[2 * pulse_reach] = 1;
        shape_pulses(impulse, 0.5F, pulse);
        const samples_in spectrum = equaliser.spectrum_of(pulse, 2 * pulse_reach);
        for (std::size_t m = 0; m < response.size(); ++m) {
            without_pulse[m] = 1 / spectrum[bin(m)].real();
        }
    }

    std::size_t bin(std::size_t m) const
    {
        return 2 * m < response.size() ? m : m + response.size();
    }

    /// The channel on each subcarrier, from a response that has the preamble's pulse in it.
    samples_in channel(samples_in with_pulse, std::int64_t start)
    {
        const samples_in spectrum = equaliser.spectrum_of(with_pulse, start);
        for (std::size_t m = 0; m < response.size(); ++m) {
            response[m] = spectrum[bin(m)] * without_pulse[m];
        }
        return response;
    }

    /// Put the subcarriers' values among the bins of two samples a symbol, with zeros between.
    samples_in widened(samples_in values)
    {
        for (std::size_t m = 0; m < values.size(); ++m) {
            wide[bin(m)] = values[m];
        }
        return wide;
    }

    /// Design the transmitter, as both ends do from the same report.
    void design_transmitter(const burst_header& header, const channel_report& report)
    {
        const scfdma_setup setup = setup_in_use(header);
        designer.design_transmitter(
            setup,
            channel(report.channel.view(), 0),
            std::pow(10.0F, -report.snr_db / 10),
            report.feedback.view().first(std::min(report.feedback.count, setup.taps + 1)));
    }

    scfdma_modulator modulator;
    scfdma_designer designer;
    word_equaliser equaliser;
    std::vector<float> without_pulse;
    sample_buffer response;
    sample_buffer wide;
};

class scfdma_waveform final : public waveform
{
public:
    scfdma_waveform()
    {
        for (std::size_t block = min_block; block <= max_block; block *= 2) {
            d_sizes.emplace_back(static_cast<int>(block));
        }
    }

    std::uint16_t parse_settings(const settings_text& settings) const override
    {
        constexpr std::array<std::string_view, 4> keys{ "equaliser", "power", "weight", "taps" };
        scfdma_setup setup;
        for (const auto& [text, value] : settings) {
            const std::string_view key = keys[choose("a setting of scfdma's link", text, keys)];
            if (key == "equaliser") {
                setup.equaliser = static_cast<structure>(choose(key, value, structure_names));
            } else if (key == "power") {
                setup.power = static_cast<allocation>(choose(key, value, allocation_names));
            } else if (key == "weight") {
                setup.weight = static_cast<weight>(choose(key, value, scfdma_weight_names));
            } else {
                setup.taps = whole_number(key, value, 0, max_feedback_taps);
            }
        }
        return packed(setup);
    }

    const char* fault(const burst_header& header) const override
    {
        const scfdma_setup setup = setup_of(header);
        if (static_cast<std::size_t>(setup.equaliser) >= structure_names.size()) {
            return "the equaliser is unknown";
        }
        return setup.taps > std::min<std::size_t>(header.block / 2, max_feedback_taps)
                   ? "taps must be at most 256, and at most half of block"
                   : nullptr;
    }

    bool sends_unprecoded() const override { return true; }

    std::size_t items_per_period() const override { return 2; }

    std::size_t periods(const burst_header& header) const override
    {
        const std::size_t blocks = divide_up(header.data_symbols(), header.block - word_of(header));
        return blocks * (header.guard + header.block);
    }

    float modulate(const burst_header& header,
                   const channel_report& report,
                   samples_in symbols,
                   samples_out section) override
    {
        sized_parts& parts = parts_for(header);
        parts.design_transmitter(header, report);
        const std::size_t word = word_of(header);
        const samples_out laid_out =
            d_symbols.first(unique_word_periods(symbols.size(), header.block, word));
        const samples_in feedback = has_modulo(header) ? parts.designer.feedback() : samples_in{};
        const float energy = d_precoder.lay_out(header, word, feedback, symbols, laid_out);

        // The mapper counts from the lowest subcarrier. Negating every other symbol turns the DFT
        // by half, to match. Half of the subcarriers must make a sample as strong as a symbol.
        const samples_in weights = parts.designer.transmit_weights();
        std::rotate_copy(weights.begin(),
                         weights.begin() + header.block / 2,
                         weights.end(),
                         parts.response.begin());
        scale(parts.response, std::numbers::sqrt2_v<float>, parts.response);
        parts.modulator.set_weights(parts.response);
        const samples_out blocks = laid_out.subspan(word);
        for (std::size_t k = 1; k < blocks.size(); k += 2) {
            blocks[k] = -blocks[k];
        }
        const std::size_t length = 2 * (header.guard + header.block);
        for (std::size_t i = 0; i * length < section.size(); ++i) {
            parts.modulator.modulate(blocks.subspan(i * header.block),
                                     section.subspan(i * length, length));
        }
        return energy;
    }

    float demodulate(const burst_header& header,
                     const channel_report& report,
                     burst_view& burst,
                     std::size_t first,
                     samples_out symbols) override
    {
        sized_parts& parts = parts_for(header);
        parts.design_transmitter(header, report);
        const channel_estimate& channel = burst.channel();
        const std::int64_t start = channel.guard_start(header.guard);
        const std::size_t word = word_of(header);
        const float error = parts.designer.fit_receiver(parts.channel(channel.response, start),
                                                        channel.noise_variance);

        // The pilots pass through the transmitter's weights as well as the channel.
        for (std::size_t m = 0; m < header.block; ++m) {
            parts.response[m] *= parts.designer.transmit_weights()[m];
        }
        parts.equaliser.fit(parts.widened(parts.response), start, channel.noise_variance, word, {});
        parts.equaliser.set_weights(parts.widened(parts.designer.receive_weights()));

        const std::size_t data = header.block - word;
        for (std::size_t done = 0; done < symbols.size(); done += data) {
            parts.equaliser.equalise(burst,
                                     first + header.guard,
                                     symbols.subspan(done, std::min(data, symbols.size() - done)));
            first += header.guard + header.block;
        }
        use_decisions(header, parts.designer, symbols);
        return error / (header.gain() * header.gain());
    }

    void demap(const burst_header& header,
               samples_in symbols,
               float noise_variance,
               std::span<float> llrs) const override
    {
        constellation(header.modulation).llrs(symbols, noise_variance, has_modulo(header), llrs);
    }

    void adapt_report(const burst_header& header,
                      const channel_estimate& channel,
                      float staleness,
                      channel_report& report) override
    {
        const scfdma_setup setup = setup_of(header);
        sized_parts& parts = parts_for(header);
        const samples_in response = parts.channel(channel.response, 0);
        const auto sinr_db = [&](const scfdma_setup& tried) {
            const float noise = channel.noise_variance;
            parts.designer.design_transmitter(tried, response, noise_if_stale(noise, staleness));
            const float sinr = 1 / parts.designer.fit_receiver(response, noise);
            const float bias = tried.equaliser == structure::thp ? 1 : 0;
            return 10 * std::log10(std::max(sinr - bias, 1e-3F));
        };
        report.linear_sinr_db = sinr_db(without_report(setup));
        report.precoded_sinr_db = sinr_db(setup);
        report.feedback.assign(setup.is_precoded() ? parts.designer.feedback()
                                                   : parts.designer.feedback().first(1));
        if (setup.power != allocation::uniform) {
            report.channel.assign(strong_part(channel, header.guard));
        }
    }

private:
    static bool has_modulo(const burst_header& header)
    {
        return setup_in_use(header).equaliser == structure::thp;
    }

    sized_parts& parts_for(const burst_header& header)
    {
        return d_sizes[std::countr_zero(header.block / min_block)];
    }

    /// Run the decision feedback or the noise predictor, if the equaliser has either.
    void
    use_decisions(const burst_header& header, const scfdma_designer& design, samples_out symbols)
    {
        const structure kind = setup_of(header).equaliser;
        const samples_out word = samples_out(d_word).first(word_of(header));
        if (kind == structure::dfe) {
            write_zadoff_chu(word);
            d_feedback.set_modulation(header.modulation);
            d_feedback.set_feedback(design.feedback());
        } else if (kind == structure::np &&
                   d_predictor.set_filter(design.feedback(), design.bias())) {
            d_predictor.set_modulation(header.modulation);
        } else {
            return;
        }
        const std::size_t data = header.block - word.size();
        for (std::size_t done = 0; done < symbols.size(); done += data) {
            const samples_out block = symbols.subspan(done, std::min(data, symbols.size() - done));
            if (kind == structure::dfe) {
                d_feedback.restart(word);
                d_feedback.equalise(block, block);
            } else {
                d_predictor.restart();
                d_predictor.equalise(block, block);
            }
        }
    }

    std::vector<sized_parts> d_sizes;
    word_precoder d_precoder;
    decision_feedback d_feedback{ modulation::qpsk };
    noise_predictor d_predictor{ modulation::qpsk, max_feedback_taps };
    std::array<sample, max_feedback_taps> d_word{};
    reserve<sample> d_symbols{ max_section + max_feedback_taps };
};

const waveform_offer scfdma_offer(scheme::scfdma,
                                  [](const front_layout&) -> std::unique_ptr<waveform> {
                                      return std::make_unique<scfdma_waveform>();
                                  });

} // namespace
} // namespace gr::precoding::kernels
