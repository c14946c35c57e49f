// SPDX-License-Identifier: GPL-3.0-or-later
// Liavas's link: THP between unique words, and a FIR filter that the receiver refits to each burst.
// The filter is at two samples a symbol, so that it does not depend on the sampling phase.
#include "kernels/burst/waveforms/schemes.h"
#include "kernels/burst/waveforms/setting_text.h"
#include "kernels/burst/waveforms/word_precoder.h"
#include "kernels/dsp/mixer.h"
#include "kernels/dsp/spectra.h"
#include "kernels/equalise/dfe.h"
#include "kernels/equalise/fir_design.h"

namespace gr::precoding::kernels {
namespace {

constexpr std::size_t most_feedforward = 63;

// The taps added on each side of the filter, for the tails that a fractional delay gives it.
constexpr std::size_t spread = 8;
constexpr std::size_t filter_bins = 256;

/// The header's settings. A length of zero stands for the guard's.
struct thp_settings {
    bool is_conventional = false;
    std::size_t feedforward = 0; ///< in symbols
    std::size_t feedback = 0;    ///< the leading 1 included

    std::uint16_t pack() const { return (feedback << 7U) | (feedforward << 1U) | is_conventional; }

    static thp_settings of(const burst_header& header)
    {
        const std::size_t bits = header.settings;
        const std::size_t feedforward = (bits >> 1U) & most_feedforward;
        return { (bits & 1U) != 0,
                 feedforward > 0 ? feedforward : std::min(header.guard, most_feedforward),
                 bits >> 7U > 0 ? bits >> 7U : header.guard + 1 };
    }
};

/// The filter looks mostly ahead of a symbol's first path, where all of its energy arrives.
fir_problem problem_for(const channel_estimate& channel, float noise_variance, std::size_t taps)
{
    std::size_t onset = 0;
    for (float before = 0; onset + 1 < channel.response.size(); ++onset) {
        before += 2 * std::norm(channel.response[onset]);
        if (before > 0.02F) {
            break;
        }
    }
    return { channel.response, noise_variance / 2, onset + taps - taps / 4 - 1, 2 };
}

class thp_waveform final : public waveform
{
public:
    std::uint16_t parse_settings(const settings_text& settings) const override
    {
        constexpr std::array<std::string_view, 3> keys{ "design", "feedforward", "taps" };
        constexpr std::array<std::string_view, 2> designs{ "robust", "conventional" };
        thp_settings chosen;
        for (const auto& [text, value] : settings) {
            const std::string_view key = keys[choose("a setting of thp's link", text, keys)];
            if (key == "design") {
                chosen.is_conventional = choose(key, value, designs) == 1;
            } else if (key == "feedforward") {
                chosen.feedforward = whole_number(key, value, 1, most_feedforward);
            } else {
                chosen.feedback = whole_number(key, value, 0, max_feedback_taps) + 1;
            }
        }
        return chosen.pack();
    }

    const char* fault(const burst_header& header) const override
    {
        return thp_settings::of(header).feedback > header.guard + 1 ? "taps must be at most guard"
                                                                    : nullptr;
    }

    std::size_t periods(const burst_header& header) const override
    {
        return unique_word_periods(header.data_symbols(), header.block, header.guard);
    }

    float modulate(const burst_header& header,
                   const channel_report& report,
                   samples_in symbols,
                   samples_out section) override
    {
        return d_precoder.lay_out(header, header.guard, used(header, report), symbols, section);
    }

    channel_tracker* demodulate(const burst_header& header,
                                const channel_report& report,
                                burst_view& burst,
                                equalised_symbols& out) override
    {
        const channel_estimate& channel = burst.channel();
        const std::size_t taps = 2 * thp_settings::of(header).feedforward;
        const fir_problem problem = problem_for(channel, channel.noise_variance, taps);
        std::fill(d_taps.begin(), d_taps.end(), sample{});
        const float error = d_designer.refit(
            problem, used(header, report), samples_out(d_taps).subspan(spread, taps));
        scale(d_taps, 1.0F / filter_bins, d_taps);
        d_forward(d_taps, d_spectrum);

        word_equaliser& tracker = d_trackers[header.block];
        tracker.fit(channel, word_blocks(header), {});
        out.set_blocks(header.block - header.guard, error / std::norm(header.gain()));
        std::size_t first = header.section_start() + header.guard;
        for (std::size_t index = 0; index < out.variances.size(); ++index, first += header.block) {
            tracker.equalise(burst, first, out.block(index).first(1));
            filter(burst, 2 * first + problem.delay, taps, out.block(index));
        }
        return nullptr;
    }

    void adapt_report(const burst_header& header,
                      const channel_estimate& channel,
                      float staleness,
                      channel_report& report) override
    {
        const thp_settings settings = thp_settings::of(header);
        const float noise = channel.noise_variance;
        const float expected = settings.is_conventional ? noise : noise_if_stale(noise, staleness);
        const samples_out feedforward = samples_out(d_taps).first(2 * settings.feedforward);
        samples_out feedback = samples_out(report.feedback.values).first(settings.feedback);
        const float least = d_designer.design(
            problem_for(channel, expected, feedforward.size()), feedforward, feedback);

        // Leaving out the last taps adds at most their energy to the error.
        for (float cut = 0; feedback.size() > 1; feedback = feedback.first(feedback.size() - 1)) {
            cut += std::norm(feedback.back());
            if (cut > 0.005F * least) {
                break;
            }
        }
        report.feedback.count = feedback.size();
        const float error = expected == noise
                                ? least
                                : d_designer.refit(problem_for(channel, noise, feedforward.size()),
                                                   feedback,
                                                   feedforward);
        report.precoded_sinr_db = 10 * std::log10(std::max(1 / error - 1, 1e-3F));
    }

private:
    static samples_in used(const burst_header& header, const channel_report& report)
    {
        const std::size_t most = thp_settings::of(header).feedback;
        return report.feedback.view().first(std::min(report.feedback.count, most));
    }

    /// Filter one block, whose first decision falls on the burst's sample `decided`. What the
    /// clocks' drift leaves of a sample is taken out of the taps, which are fewer than the samples.
    void filter(burst_view& burst, std::size_t decided, std::size_t taps, samples_out out)
    {
        const std::size_t length = taps + 2 * spread;
        const samples_out samples = samples_out(d_samples).first(length + 2 * out.size());
        const float fraction =
            burst.read(static_cast<std::int64_t>(decided + spread + 1 - length), samples);
        std::copy(d_spectrum.begin(), d_spectrum.end(), d_advanced.begin());
        advance_by(d_advanced, fraction);
        d_inverse(d_advanced, d_taps);
        d_filter.set_taps(samples_in(d_taps).first(length));
        d_filter.apply(samples, length - 1, out);
    }

    word_precoder d_precoder;
    by_size<word_equaliser> d_trackers{ min_block, max_block }; // for phase and timing only
    fir_designer d_designer{ 2 * most_feedforward };
    feedforward_filter d_filter{ 2 };
    fft d_forward{ filter_bins, fft::direction::forward };
    fft d_inverse{ filter_bins, fft::direction::inverse };
    sample_buffer d_taps = sample_buffer(filter_bins);
    sample_buffer d_spectrum = sample_buffer(filter_bins);
    sample_buffer d_advanced = sample_buffer(filter_bins);
    sample_buffer d_samples = sample_buffer(filter_bins + 2 * max_block);
};

} // namespace

std::unique_ptr<waveform> make_thp() { return std::make_unique<thp_waveform>(); }

} // namespace gr::precoding::kernels
