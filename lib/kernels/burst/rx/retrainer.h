// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/estimate/front_estimator.h"
#include "kernels/burst/format/message_coder.h"
#include "kernels/burst/waveforms/waveform.h"

namespace gr::precoding::kernels {

/// Trains on a burst's decoded blocks, so that those which failed can be tried again.
///
/// The unique words show little of a channel that is longer than half of one. The tracker then
/// leans on the estimate from the front, and does worse the further it gets from there. But a
/// decoded block is known as well as the front is, even with THP, since the receiver can precode it
/// again. So the estimate is made anew from the decoded blocks next to the first that failed.
class retrainer
{
public:
    /// `message` is what the decoder made of `heard`, right or wrong. Return false, and leave
    /// `burst` alone, if there is nothing new to train on.
    bool retrain(const burst_header& header,
                 const channel_report& report,
                 waveform& form,
                 std::span<const std::uint8_t> message,
                 const equalised_symbols& heard,
                 received_burst& burst);

    /// Start on another burst.
    void reset() { d_trained_at = SIZE_MAX; }

private:
    bool agrees(const burst_header& header, const equalised_symbols& heard, std::size_t block);

    message_coder d_coder{ max_message_bytes };
    front_estimator d_estimator;
    reserve<sample> d_mapped{ max_section };
    reserve<sample> d_section{ max_section };
    reserve<sample> d_errors{ max_block };
    std::size_t d_trained_at = SIZE_MAX; // the block
};

} // namespace gr::precoding::kernels
