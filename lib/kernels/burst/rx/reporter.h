// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/waveforms/waveform.h"
#include "kernels/burst/waveforms/word_equaliser.h"
#include "kernels/equalise/feedback.h"

namespace gr::precoding::kernels {

/// Writes a receiver's reports, and remembers the latest so that a burst can name one.
class reporter
{
public:
    explicit reporter(const front_layout& layout);

    /// Report on the channel that `equaliser` was fitted to. The bytes last until they are
    /// forgotten.
    std::span<const std::uint8_t> write(const burst_header& header,
                                        const channel_estimate& channel,
                                        word_equaliser& equaliser,
                                        waveform& form,
                                        float staleness);

    /// The report with this short name, or nothing.
    std::span<const std::uint8_t> recall(std::uint32_t name) const;

private:
    static constexpr std::size_t remembered = 1024;

    feedback_designer d_designer;
    channel_report d_report;
    reserve<std::uint8_t> d_bytes{ remembered * max_report_bytes };
    std::array<std::span<const std::uint8_t>, remembered> d_reports{};
    std::size_t d_written = 0;
};

} // namespace gr::precoding::kernels
