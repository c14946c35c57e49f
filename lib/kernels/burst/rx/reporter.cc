// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/rx/reporter.h"

#include <cmath>
#include <numbers>

namespace gr::precoding::kernels {
namespace {

// A report leaves out the last taps if all that they add is this little.
constexpr float slack_db = 0.02F;

// Below this Doppler the tracker has many words to average, and needs no more of each.
constexpr float fast_doppler = 1e-5F;

// Above this one, the longer front that comes with a longer guard does more harm than good.
constexpr float very_fast_doppler = 2.5e-4F;

// The share of a channel's change that its forecast misses.
constexpr float unforeseen = 0.15F;

float sinr_db(float error) { return 10 * std::log10(std::max(1 / error - 1, 1e-3F)); }

/// The noise to design for when the channel will have changed by a share `staleness` of its energy.
/// Liavas (2005) adds that share to the noise. Our receiver refits, so it suffers only the mean of
/// 1 / (|H|² + noise) over the change, which in a null is about the inverse of this.
float robust_noise(float noise, float staleness)
{
    return staleness > 1e-3F * noise ? staleness / std::log1p(staleness / noise) : noise;
}

/// The shortest guard, of a few round sizes, that leaves less than this share of the energy out.
std::size_t guard_for(const channel_estimate& channel, std::size_t least, float share)
{
    std::size_t guard = least;
    while (guard < max_feedback_taps && channel.beyond_guard(guard) > share) {
        guard = (guard / 16 + 1) * 16;
    }
    return guard;
}

/// The block that carries most: a short one spends more on its guard, and the channel changes more
/// within a long one. It is never longer than a still channel's, of 8 guards or a little more.
std::size_t block_for(const channel_estimate& channel, std::size_t guard)
{
    const auto rate = [&](std::size_t block) {
        const auto length = static_cast<float>(block);
        const float change =
            std::pow(2 * std::numbers::pi_v<float> * channel.doppler * length, 2.0F) / 24;
        return (1 - static_cast<float>(guard) / length) *
               std::log1p(1 / (channel.noise_variance + 2 * change));
    };
    std::size_t block = front_layout(burst_version, guard).header_block();
    while (block / 2 >= std::max(min_block, 2 * guard) && rate(block / 2) > rate(block)) {
        block /= 2;
    }
    return block;
}

/// Fill in what came with version 2, and return the most feedback taps that the next burst can use.
std::size_t
wish(const burst_header& header, const channel_estimate& channel, channel_report& report)
{
    report.guard = 0;
    if (header.version == 1) {
        return header.guard;
    }
    const float negligible = std::max(channel.noise_variance / 2, 3e-4F);
    const std::size_t needed =
        guard_for(channel, std::min(header.guard, front_layout::min_span), negligible);
    report.guard = needed;
    // On a slow channel decoded blocks can make up for a short word, but hybrid ARQ has none.
    const float slowest = header.hybrid ? 0 : fast_doppler;
    if (channel.doppler > slowest && channel.doppler < very_fast_doppler) {
        // The tracker sees best when most of the channel fits in half of the word.
        const std::size_t most = guard_for(channel, 16, 10 * negligible);
        report.guard =
            std::max(needed, std::min({ 2 * most, most + 32, std::size_t{ max_feedback_taps } }));
    }
    report.block = block_for(channel, report.guard);
    report.doppler = channel.doppler;
    report.interference_db = 10 * std::log10(channel.noise.mean());

    // A transmitter that keeps its guard cuts the filter short, which spoils it. So the filter is
    // longer than this burst's guard only if that guard is of little use anyway.
    const bool is_hopeless = channel.beyond_guard(header.guard + 4) > 0.02F;
    return is_hopeless ? std::max(needed, header.guard) : std::min(header.guard, report.guard);
}

} // namespace

std::span<const std::uint8_t> reporter::write(const burst_header& header,
                                              const channel_estimate& channel,
                                              waveform& form,
                                              float staleness)
{
    burst_header next = header;
    next.guard = wish(header, channel, d_report);
    next.block = std::max(header.block, std::bit_ceil(2 * next.guard));
    const std::size_t block = front_layout(burst_version, next.guard).header_block();
    const std::size_t bins = channel.noise.is_white() ? block : std::max<std::size_t>(block, 1024);
    word_equaliser& equaliser = d_equalisers[bins];
    const auto design = [&](float change) {
        const float noise =
            robust_noise(channel.noise_variance, change) / std::max(1 - change, 1e-3F);
        const samples_out taps = samples_out(d_report.feedback.values).first(next.guard + 1);
        d_report.feedback.count = d_designers[bins].design(equaliser.gain(), noise, taps, slack_db);
    };

    // Only a link sends with hybrid ARQ, and only there is it known when the report will be used.
    // The SINRs still describe the channel as it is, with a filter that suits it.
    const bool looks_ahead = header.hybrid && channel.doppler > 0;
    equaliser.fit(channel, { header.version, bins / 2, next.guard }, {});
    design(looks_ahead ? 0 : staleness);
    d_report.channel.count = 0;
    d_report.snr_db = -10 * std::log10(channel.noise_variance);
    d_linear_error = equaliser.linear_error();
    d_report.linear_sinr_db = sinr_db(d_linear_error);
    d_report.precoded_sinr_db = sinr_db(equaliser.error_with(d_report.feedback.view()));
    if (looks_ahead && channel.forecast.empty()) {
        design(staleness);
    } else if (looks_ahead) {
        equaliser.fit_spectrum(equaliser.spectrum_of(channel.forecast, 0), channel.noise_variance);
        design(unforeseen * staleness);
    }
    form.adapt_report(next, channel, staleness, d_report);

    return std::span(d_bytes).first(pack_report(d_report, d_bytes));
}

void report_memory::add(std::span<const std::uint8_t> report)
{
    const std::size_t slot = d_written++ % remembered;
    const auto room = d_bytes.first((slot + 1) * max_report_bytes).last(max_report_bytes);
    std::ranges::copy(report, room.begin());
    d_reports[slot] = room.first(report.size());
}

std::span<const std::uint8_t> report_memory::recall(std::uint32_t name) const
{
    for (std::size_t age = 1; age <= std::min(d_written, remembered); ++age) {
        const auto report = d_reports[(d_written - age) % remembered];
        if (short_name(report_name(report)) == name) {
            return report;
        }
    }
    return {};
}

} // namespace gr::precoding::kernels
