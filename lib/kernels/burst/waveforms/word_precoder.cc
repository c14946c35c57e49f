// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/waveforms/word_precoder.h"

#include "kernels/dsp/mixer.h"

namespace gr::precoding::kernels {

float word_precoder::lay_out(const burst_header& header,
                             std::size_t word,
                             samples_in feedback,
                             samples_in symbols,
                             samples_out section)
{
    if (d_word.size() != word || d_version != header.version) {
        d_word.resize(word);
        d_version = header.version;
        write_unique_word(d_version, d_word);
    }
    const std::size_t data = header.block - word;
    const samples_out sent = d_padded.first(divide_up(symbols.size(), data) * data);
    std::copy(symbols.begin(), symbols.end(), sent.begin());
    repeat_through(sent, symbols.size());
    if (!feedback.empty()) {
        d_precoder.set_half_width(constellation(header.modulation).half_width());
        d_precoder.set_feedback(feedback);
        d_precoder.precode_blocks(sent, data, d_word, sent);
    }
    insert_unique_words(sent, header.block, d_word, section);
    return energy_of(sent) / static_cast<float>(sent.size());
}

} // namespace gr::precoding::kernels
