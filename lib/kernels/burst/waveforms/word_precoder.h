// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/reserve.h"
#include "kernels/burst/format/header.h"
#include "kernels/precode/thp.h"

namespace gr::precoding::kernels {

/// Lays out a burst's data in blocks that end in the unique word, and precodes each with the word
/// as its history.
class word_precoder
{
public:
    word_precoder() { d_word.reserve(max_feedback_taps); }

    /// Write the unique_word_periods() for a word of `word` symbols, unprecoded if `feedback` is
    /// empty. Return the mean energy of the data symbols.
    float lay_out(const burst_header& header,
                  std::size_t word,
                  samples_in feedback,
                  samples_in symbols,
                  samples_out section);

private:
    thp_precoder d_precoder{ 1 };
    std::vector<sample> d_word;
    int d_version = 0; // of the word
    reserve<sample> d_padded{ max_section };
};

} // namespace gr::precoding::kernels
