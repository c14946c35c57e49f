// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/equalise/equalised_symbols.h"
#include "kernels/burst/equalise/word_equaliser.h"
#include "kernels/burst/estimate/tracker.h"

namespace gr::precoding::kernels {

/// Equalises a run of blocks that follow a unique word and each end in one, at no more cost than
/// the channel calls for. A still channel gets one equaliser, and a moving one gets one a block.
class tracking_equaliser
{
public:
    /// The blocks start at the burst's symbol `first`, and were precoded with `feedback` unless
    /// that is empty. Return the tracker if the channel moved, or else null.
    channel_tracker* equalise(burst_view& burst,
                              const block_format& format,
                              std::size_t first,
                              samples_in feedback,
                              equalised_symbols& out);

    /// The two ways that equalise() chooses between.
    void as_still(burst_view& burst,
                  const block_format& format,
                  std::size_t first,
                  samples_in feedback,
                  equalised_symbols& out);
    void as_moving(burst_view& burst,
                   const block_format& format,
                   std::size_t first,
                   samples_in feedback,
                   equalised_symbols& out);

private:
    word_equaliser& fit_once(const burst_view& burst,
                             const block_format& format,
                             samples_in feedback,
                             equalised_symbols& out);
    word_train words_of(const block_format& format, std::size_t first, std::size_t symbols);

    by_size<word_equaliser> d_equalisers{ min_block, 2 * max_block };
    channel_tracker d_tracker;
    std::array<sample, max_feedback_taps> d_word{};
};

/// Raise the variance of each block in which a pulse was blanked. The blocks start at the burst's
/// symbol `first`, one every `stride`.
void allow_for_blanks(const burst_view& burst,
                      std::size_t first,
                      std::size_t stride,
                      equalised_symbols& blocks);

/// The window in which a still channel is best equalised.
std::size_t window_for(const channel_estimate& channel, const block_format& format);

} // namespace gr::precoding::kernels
