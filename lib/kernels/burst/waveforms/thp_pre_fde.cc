// SPDX-License-Identifier: GPL-3.0-or-later
// Joint THP/pre-FDE (Takeda and Adachi), in blocks behind a cyclic prefix. The transmitter does all
// the equalising. The receiver samples at the phase that it reported on, and divides by a gain.
//
// The section is sent so that symbols arrive at unit gain, which makes the header's gain the
// paper's Ω. Pilots go through the precoder like data, since nothing else would arrive clean.
#include "kernels/base/parameters.h"
#include "kernels/burst/equalise/sampling_phase.h"
#include "kernels/burst/equalise/symbol_sampler.h"
#include "kernels/burst/waveforms/schemes.h"
#include "kernels/dsp/mixer.h"
#include "kernels/precode/pre_fde.h"

namespace gr::precoding::kernels {
namespace {

constexpr std::size_t pilot_spacing = 16;
constexpr std::size_t group = circulant_factor::side_by_side;

// All but the linear one, which has no THP.
constexpr std::span<const std::string_view> link_designs(pre_fde_design_names.data(), 3);

// What the preamble foretells of the error counts for as much as this many pilots.
constexpr float foretold_pilots = 32;

samples_in channel_of(const burst_header& header, const channel_report& report)
{
    return report.channel.view().first(std::min(report.channel.count, header.guard + 1));
}

/// Sums over some pilots, as received (y), as they should be (v), and of the signal's slope (s).
struct pilot_sums {
    float count = 0;
    float vv = 0;
    float ss = 0;
    sample yv;
    sample sv;
    sample ys;
    float error = 0;

    void add(sample y, sample v, sample s)
    {
        ++count;
        vv += std::norm(v);
        ss += std::norm(s);
        yv += y * std::conj(v);
        sv += s * std::conj(v);
        ys += y * std::conj(s);
        error += std::norm(y - v);
    }

    /// Fit a gain and a delay by least squares. An MMSE design brings each pilot `shortfall` short.
    void correct(burst_view& burst, double at, float variance, float shortfall) const
    {
        if (count < 4) {
            return;
        }
        burst.correct_gain(at, yv / std::max(vv - count * shortfall, vv / 2), variance / vv);
        const float spread = ss - std::norm(sv) / vv;
        const float lean = (ys - yv * std::conj(sv) / vv).real();
        burst.correct_timing(at, -lean / spread, variance / (2 * spread));
    }
};

class thp_pre_fde_waveform final : public waveform
{
public:
    thp_pre_fde_waveform()
    {
        write_zadoff_chu(d_pilots);
        for (std::size_t block = min_block; block <= max_block; block *= 2) {
            for (std::size_t index = 0; index < front_layout::spans; ++index) {
                d_precoders.emplace_back(block,
                                         std::min(front_layout::at(index).span(), block - 1));
            }
        }
    }

    std::uint16_t parse_settings(const settings_text& settings) const override
    {
        std::uint16_t design = 0;
        for (const auto& [key, value] : settings) {
            choose("a setting of thp-pre-fde", key, std::array<std::string_view, 1>{ "design" });
            design = static_cast<std::uint16_t>(choose("design", value, link_designs));
        }
        return design;
    }

    const char* fault(const burst_header& header) const override
    {
        return header.settings < link_designs.size() ? nullptr : "the design is unknown";
    }

    bool can_use(const channel_report& report) const override
    {
        // However short the guard, the taps within it must hold something.
        return energy_of(report.channel.view().first(std::min(report.channel.count, min_guard))) >
               1e-9F;
    }

    std::size_t periods(const burst_header& header) const override
    {
        const std::size_t data = header.block - header.block / pilot_spacing;
        return divide_up(header.data_symbols(), data) * (header.block + header.guard);
    }

    float modulate(const burst_header& header,
                   const channel_report& report,
                   samples_in symbols,
                   samples_out section) override
    {
        pre_fde& precoder =
            d_precoders[std::countr_zero(header.block / min_block) * front_layout::spans +
                        front_layout(1, header.guard).index()];
        precoder.design(static_cast<pre_fde_design>(header.settings),
                        header.modulation,
                        channel_of(header, report),
                        std::pow(10.0F, -report.snr_db / 10) *
                            constellation(header.modulation).precoded_energy());
        const std::size_t length = header.block + header.guard;
        const std::size_t own_length = precoder.samples_per_block();
        std::size_t next = 0;
        for (samples_out left = section; !left.empty();) {
            const std::size_t count = std::min(left.size() / length, group);
            const samples_out blocks = d_symbols.first(count * header.block);
            for (std::size_t k = 0; k < blocks.size(); ++k) {
                // The data starts again to fill the last block.
                next = next == symbols.size() ? 0 : next;
                blocks[k] = k % pilot_spacing == 0 ? pilot(k % header.block) : symbols[next++];
            }
            const samples_out sent = d_samples.first(count * own_length);
            precoder.precode(blocks, sent);
            for (std::size_t i = 1; i <= count; ++i, left = left.subspan(length)) {
                scale(sent.first(i * own_length).last(length), 1 / precoder.gain(), left);
            }
        }
        return energy_of(section) / static_cast<float>(section.size());
    }

    channel_tracker* demodulate(const burst_header& header,
                                const channel_report& report,
                                burst_view& burst,
                                equalised_symbols& out) override
    {
        const auto found = d_phases[burst.channel().response.size()].align(
            burst.channel(), channel_of(header, report));
        const float per_sent = 1 / (header.gain() * header.gain());
        const float noise = burst.channel().noise_variance * std::norm(found.gain) * per_sent;
        const float foretold = noise + found.mismatch * per_sent;
        const bool is_zf = static_cast<pre_fde_design>(header.settings) == pre_fde_design::zf;

        float error = foretold * foretold_pilots;
        float pilots = foretold_pilots;
        samples_out symbols = out.symbols;
        const std::size_t first = header.section_start();
        const std::size_t end = periods(header);
        for (std::size_t done = header.guard; done < end; done += symbol_sampler::chunk) {
            const double position = found.delay + static_cast<double>(2 * (first + done));
            const std::size_t count = std::min(symbol_sampler::chunk, end - done);
            const samples_out chunk = samples_out(d_chunk).first(count);
            d_sampler.read(burst, position, chunk, d_slopes);
            scale(chunk, found.gain, chunk);
            scale(d_slopes, found.gain, d_slopes);

            // The chunk gains from its own pilots too, by what they change in the estimate.
            const double middle = position + static_cast<double>(count);
            const burst_view before = burst;
            const pilot_sums sums = measure(header, done, chunk);
            sums.correct(burst, middle, foretold, is_zf ? 0 : noise);
            const sample change = burst.correction_since(before, middle);
            for_each_place(header, done, count, [&](std::size_t k, std::size_t place) {
                if (place % pilot_spacing != 0 && !symbols.empty()) {
                    symbols.front() = chunk[k] * change;
                    symbols = symbols.subspan(1);
                }
            });
            error += sums.error;
            pilots += sums.count;
        }
        out.set_blocks(header.block - header.block / pilot_spacing, error / pilots);
        return nullptr;
    }

    void adapt_report(const burst_header& header,
                      const channel_estimate& channel,
                      float staleness,
                      channel_report& report) override
    {
        d_phases[channel.response.size()].describe(channel, header.guard + 1, report.channel);
        report.feedback.count = 1;
        // Nothing is refitted, so all that the channel changes by arrives as interference.
        const float error = std::pow(10.0F, -report.precoded_sinr_db / 10);
        report.precoded_sinr_db =
            -10 * std::log10(error * (1 + staleness / channel.noise_variance));
    }

private:
    sample pilot(std::size_t place) const
    {
        return d_pilots[place / pilot_spacing % d_pilots.size()];
    }

    /// Call `step(k, place in its block)` for the section's periods from `first`, prefixes aside.
    template <class Step>
    static void
    for_each_place(const burst_header& header, std::size_t first, std::size_t count, Step step)
    {
        const std::size_t length = header.block + header.guard;
        std::size_t period = first % length;
        for (std::size_t k = 0; k < count; ++k, period = period + 1 == length ? 0 : period + 1) {
            if (period >= header.guard) {
                step(k, period - header.guard);
            }
        }
    }

    /// The modulo sent some replica of each pilot, and the nearest is all but surely the one.
    pilot_sums measure(const burst_header& header, std::size_t first, samples_in chunk) const
    {
        const constellation points(header.modulation);
        pilot_sums sums;
        for_each_place(header, first, chunk.size(), [&](std::size_t k, std::size_t place) {
            if (place % pilot_spacing == 0) {
                sample error = chunk[k] - pilot(place);
                points.fold({ &error, 1 }, { &error, 1 });
                sums.add(chunk[k], chunk[k] - error, d_slopes[k]);
            }
        });
        return sums;
    }

    std::vector<pre_fde> d_precoders; // one for each size of block and span of guard
    by_size<sampling_phase> d_phases{ sampling_phase::fewest_taps,
                                      channel_estimate::longest_response };
    symbol_sampler d_sampler;
    std::array<sample, 16> d_pilots{};
    std::array<sample, symbol_sampler::chunk> d_chunk{};
    std::array<sample, symbol_sampler::chunk> d_slopes{};
    reserve<sample> d_symbols{ group * max_block };
    reserve<sample> d_samples{ group * (max_block + max_feedback_taps) };
};

} // namespace

std::unique_ptr<waveform> make_thp_pre_fde() { return std::make_unique<thp_pre_fde_waveform>(); }

} // namespace gr::precoding::kernels
