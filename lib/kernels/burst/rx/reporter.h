// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/waveforms/waveform.h"
#include "kernels/equalise/feedback.h"

namespace gr::precoding::kernels {

/// Writes a receiver's reports.
class reporter
{
public:
    /// Report on the channel of a burst with this header. The bytes last until the next call.
    std::span<const std::uint8_t> write(const burst_header& header,
                                        const channel_estimate& channel,
                                        waveform& form,
                                        float staleness);

    /// What a linear equaliser would leave on the channel of the last report.
    float linear_error() const { return d_linear_error; }

private:
    static constexpr std::size_t fewest_bins = 8 * front_layout::min_span;
    static constexpr std::size_t most_bins = 8 * front_layout::max_span;

    by_size<word_equaliser> d_equalisers{ fewest_bins, most_bins };
    by_size<feedback_designer> d_designers{ fewest_bins, most_bins };
    channel_report d_report;
    std::array<std::uint8_t, max_report_bytes> d_bytes{};
    float d_linear_error = 1;
};

/// The latest reports that a receiver has issued, so that a burst can name one.
class report_memory
{
public:
    void add(std::span<const std::uint8_t> report);

    /// The report with this short name, or nothing.
    std::span<const std::uint8_t> recall(std::uint32_t name) const;

private:
    static constexpr std::size_t remembered = 1024;

    reserve<std::uint8_t> d_bytes{ remembered * max_report_bytes };
    std::array<std::span<const std::uint8_t>, remembered> d_reports{};
    std::size_t d_written = 0;
};

} // namespace gr::precoding::kernels
