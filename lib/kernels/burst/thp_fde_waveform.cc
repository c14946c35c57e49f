// SPDX-License-Identifier: GPL-3.0-or-later
// THP at the transmitter and FDE at the receiver, in blocks that end in a known word. The word is
// the cyclic prefix of the next block, the precoder's history and the pilots, all at once.
#include "kernels/burst/mixer.h"
#include "kernels/burst/waveform.h"
#include "kernels/burst/word_equaliser.h"
#include "kernels/thp.h"

#include <bit>

namespace gr::precoding::kernels {
namespace {

/// Taps that reach past the word would need the block before, so both ends leave them out.
samples_in feedback_of(const burst_header& header, const channel_report& report)
{
    return report.feedback.view().first(std::min(report.feedback.count, header.guard + 1));
}

class thp_fde_waveform final : public waveform
{
public:
    thp_fde_waveform()
    {
        d_word.reserve(max_feedback_taps);
        for (std::size_t block = min_block; block <= max_block; block *= 2) {
            d_equalisers.emplace_back(block);
        }
    }

    bool sends_unprecoded() const override { return true; }

    std::size_t periods(const burst_header& header) const override
    {
        return known_word_periods(header.data_symbols(), header.block, header.guard);
    }

    float modulate(const burst_header& header,
                   const channel_report& report,
                   samples_in symbols,
                   samples_out section) override
    {
        if (d_word.size() != header.guard) {
            d_word.resize(header.guard);
            write_known_word(d_word);
        }
        const std::size_t data = header.block - header.guard;
        const std::size_t count = divide_up(symbols.size(), data) * data;
        samples_out sent = d_padded.first(count);
        std::copy(symbols.begin(), symbols.end(), sent.begin());
        repeat_through(sent, symbols.size());
        if (header.precoded) {
            d_precoder.set_half_width(constellation(header.modulation).half_width());
            d_precoder.set_feedback(feedback_of(header, report));
            d_precoder.precode_blocks(sent, data, d_word, d_precoded.first(count));
            sent = d_precoded.first(count);
        }
        insert_known_words(sent, header.block, d_word, section);
        return energy_of(sent) / static_cast<float>(count);
    }

    float demodulate(const burst_header& header,
                     const channel_report& report,
                     burst_view& burst,
                     std::size_t first,
                     samples_out symbols) override
    {
        word_equaliser& equaliser = d_equalisers[std::countr_zero(header.block / min_block)];
        const samples_in feedback = header.precoded ? feedback_of(header, report) : samples_in{};
        const float error = equaliser.fit(burst.channel(), header.guard, feedback);
        equaliser.equalise(burst, first + header.guard, symbols);
        return error / (header.gain() * header.gain());
    }

private:
    thp_precoder d_precoder{ 1 };
    std::vector<sample> d_word;
    reserve<sample> d_padded{ max_section };
    reserve<sample> d_precoded{ max_section };
    std::vector<word_equaliser> d_equalisers;
};

const waveform_offer offer(scheme::thp_fde, [](const front_layout&) -> std::unique_ptr<waveform> {
    return std::make_unique<thp_fde_waveform>();
});

} // namespace
} // namespace gr::precoding::kernels
