// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/rx/reporter.h"

#include <cmath>

namespace gr::precoding::kernels {
namespace {

// A report leaves out the last taps if all that they add is this little.
constexpr float slack_db = 0.02F;

float sinr_db(float error) { return 10 * std::log10(std::max(1 / error - 1, 1e-3F)); }

/// The noise to design for when the channel will have changed by a share `staleness` of its energy.
/// Liavas (2005) adds that share to the noise. Our receiver refits, so it suffers only the mean of
/// 1 / (|H|² + noise) over the change, which in a null is about the inverse of this.
float robust_noise(float noise, float staleness)
{
    return staleness > 1e-3F * noise ? staleness / std::log1p(staleness / noise) : noise;
}

} // namespace

reporter::reporter(const front_layout& layout) : d_designer(layout.header_block()) {}

std::span<const std::uint8_t> reporter::write(const burst_header& header,
                                              const channel_estimate& channel,
                                              word_equaliser& equaliser,
                                              waveform& form,
                                              float staleness)
{
    const float noise =
        robust_noise(channel.noise_variance, staleness) / std::max(1 - staleness, 1e-3F);
    const samples_out taps = samples_out(d_report.feedback.values).first(header.guard + 1);
    d_report.feedback.count = d_designer.design(equaliser.gain(), noise, taps, slack_db);
    d_report.channel.count = 0;
    d_report.snr_db = -10 * std::log10(channel.noise_variance);
    d_report.linear_sinr_db = sinr_db(equaliser.linear_error());
    d_report.precoded_sinr_db = sinr_db(equaliser.error_with(d_report.feedback.view()));
    form.adapt_report(header, channel, staleness, d_report);

    const std::size_t slot = d_written++ % remembered;
    const auto room = d_bytes.first((slot + 1) * max_report_bytes).last(max_report_bytes);
    return d_reports[slot] = room.first(pack_report(d_report, room));
}

std::span<const std::uint8_t> reporter::recall(std::uint32_t name) const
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
