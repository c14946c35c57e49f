// SPDX-License-Identifier: GPL-3.0-or-later
// SC-FDMA on the middle half of twice `block` subcarriers, which is two samples a symbol. Each
// block has a cyclic prefix of `guard` symbols. Where Noune and Nix's would end in zeros it ends in
// the unique word, which serves as the pilots too.
#include "kernels/precode/scfdma.h"
#include "kernels/burst/waveforms/schemes.h"
#include "kernels/burst/waveforms/setting_text.h"
#include "kernels/burst/waveforms/word_precoder.h"
#include "kernels/dsp/mixer.h"
#include "kernels/dsp/pulse.h"
#include "kernels/equalise/dfe.h"
#include "kernels/equalise/fir_design.h"
#include "kernels/precode/scfdma_design.h"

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

/// From version 2 on the word is as long as the guard, so that it can show a moving channel.
std::size_t word_of(const burst_header& header)
{
    return std::max(
        { setup_of(header).taps, fewest_pilots, header.version > 1 ? header.guard : 0 });
}

/// The burst's symbol at which a block starts, past its prefix.
std::size_t start_of(const burst_header& header, std::size_t block)
{
    return header.section_start() + block * (header.guard + header.block) + header.guard;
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
    explicit sized_parts(std::size_t block)
        : modulator({ static_cast<int>(block),
                      static_cast<int>(2 * block),
                      -static_cast<int>(block / 2) }),
          designer(block),
          equaliser(block),
          without_pulse(block),
          response(block),
          wide(2 * block),
          shaping(2 * block)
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

    /// Fit the receiver to the channel, after equaliser.prepare(). Return the error that it leaves.
    float fit_receiver(samples_in with_pulse, float noise_variance)
    {
        channel(with_pulse, equaliser.window_start());
        // The pilots pass through the transmitter's weights as well as the channel.
        for (std::size_t m = 0; m < response.size(); ++m) {
            wide[bin(m)] = response[m] * designer.transmit_weights()[m];
        }
        equaliser.fit_spectrum(wide, noise_variance);
        const float error = designer.fit_receiver(whitened(response), noise_variance);
        std::ranges::copy(designer.receive_weights(), response.begin());
        equaliser.set_weights(widened(whitened(response)));
        return error;
    }

    /// Weigh each subcarrier so that the noise is white.
    samples_in whitened(samples_out values) const
    {
        const std::span<const float> gains = equaliser.whitening();
        for (std::size_t m = 0; !gains.empty() && m < values.size(); ++m) {
            values[m] *= gains[bin(m)];
        }
        return values;
    }

    scfdma_modulator modulator;
    scfdma_designer designer;
    word_equaliser equaliser;
    std::vector<float> without_pulse;
    sample_buffer response;
    sample_buffer wide;
    sample_buffer shaping; // what takes the place of the pulse, for the tracker
};

class scfdma_waveform final : public waveform
{
public:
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
    bool weighs_noise() const override { return true; }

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
        sized_parts& parts = d_sizes[header.block];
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

    channel_tracker* demodulate(const burst_header& header,
                                const channel_report& report,
                                burst_view& burst,
                                equalised_symbols& out) override
    {
        sized_parts& parts = d_sizes[header.block];
        parts.design_transmitter(header, report);
        const channel_estimate& channel = burst.channel();
        const block_format format{ header.version, header.block, word_of(header) };
        parts.equaliser.prepare(format, channel.noise, channel.guard_start(header.guard), {});
        const float error = parts.fit_receiver(channel.response, channel.noise_variance);
        out.set_blocks(format.block - format.word, error / std::norm(header.gain()));
        const auto equalise_part = [&](std::size_t index, std::size_t end) {
            for (; index < end; ++index) {
                parts.equaliser.equalise(burst, start_of(header, index), out.block(index));
            }
        };
        const std::size_t blocks = out.variances.size();
        if (header.version == 1) {
            equalise_part(0, blocks);
        } else if (!d_tracker.stays_still(burst, words_of(header, blocks), blocks, equalise_part)) {
            follow(header, burst, out);
            return &d_tracker;
        }
        use_decisions(header, parts.designer, out.symbols);
        return nullptr;
    }

    void demap(const burst_header& header,
               const equalised_symbols& in,
               std::span<float> llrs) const override
    {
        constellation(header.modulation)
            .llrs(in.symbols, in.variances, in.per_block, has_modulo(header), llrs);
    }

    void adapt_report(const burst_header& header,
                      const channel_estimate& channel,
                      float staleness,
                      channel_report& report) override
    {
        const scfdma_setup setup = setup_of(header);
        sized_parts& parts = d_sizes[header.block];
        parts.equaliser.prepare(
            { header.version, header.block, word_of(header) }, channel.noise, 0, {});
        parts.channel(channel.response, 0);
        const samples_in response = parts.whitened(parts.response);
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

    samples_in unique_word(const burst_header& header)
    {
        const samples_out word = samples_out(d_word).first(word_of(header));
        write_unique_word(header.version, word);
        return word;
    }

    word_train words_of(const burst_header& header, std::size_t blocks)
    {
        sized_parts& parts = d_sizes[header.block];
        for (std::size_t m = 0; m < header.block; ++m) {
            parts.shaping[parts.bin(m)] =
                parts.designer.transmit_weights()[m] * parts.without_pulse[m];
        }
        const std::size_t stride = header.guard + header.block;
        return { header.section_start() + stride - word_of(header),
                 stride,
                 blocks,
                 unique_word(header),
                 parts.shaping,
                 parts.equaliser.window_start() };
    }

    /// Equalise each block for the channel as it was then.
    void follow(const burst_header& header, burst_view& burst, equalised_symbols& out)
    {
        sized_parts& parts = d_sizes[header.block];
        const std::size_t stride = header.guard + header.block;
        d_tracker.track(burst, words_of(header, out.variances.size()));
        parts.equaliser.prepare({ header.version, header.block, word_of(header) },
                                burst.channel().noise,
                                d_tracker.guard_start(header.guard),
                                {});
        for (std::size_t index = 0; index < out.variances.size(); ++index) {
            const auto [response, noise] = d_tracker.before_word(
                index, static_cast<float>(header.block) / static_cast<float>(stride));
            out.variances[index] = parts.fit_receiver(response, noise) / std::norm(header.gain());
            parts.equaliser.equalise_untracked(burst, start_of(header, index), out.block(index));
            use_decisions(header, parts.designer, out.block(index));
        }
    }

    /// Run the decision feedback or the noise predictor, if the equaliser has either.
    void
    use_decisions(const burst_header& header, const scfdma_designer& design, samples_out symbols)
    {
        const structure kind = setup_of(header).equaliser;
        const samples_in word = unique_word(header);
        if (kind == structure::dfe) {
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

    by_size<sized_parts> d_sizes{ min_block, max_block };
    channel_tracker d_tracker;
    word_precoder d_precoder;
    decision_feedback d_feedback{ modulation::qpsk };
    noise_predictor d_predictor{ modulation::qpsk, max_feedback_taps };
    std::array<sample, max_feedback_taps> d_word{};
    reserve<sample> d_symbols{ max_section + max_feedback_taps };
};

} // namespace

std::unique_ptr<waveform> make_scfdma() { return std::make_unique<scfdma_waveform>(); }

} // namespace gr::precoding::kernels
