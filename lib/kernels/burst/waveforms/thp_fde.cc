// SPDX-License-Identifier: GPL-3.0-or-later
// THP at the transmitter and FDE at the receiver, in blocks that end in a unique word. The word is
// the cyclic prefix of the next block, the precoder's history and the pilots, all at once.
#include "kernels/base/parameters.h"
#include "kernels/burst/waveforms/schemes.h"
#include "kernels/burst/waveforms/word_precoder.h"
#include "kernels/fec/constellation.h"

namespace gr::precoding::kernels {
namespace {

/// Taps that reach past the word would need the block before, so both ends leave them out.
samples_in feedback_of(const burst_header& header, const channel_report& report)
{
    const std::size_t count = std::min(report.feedback.count, header.guard + 1);
    return report.feedback.view().first(header.precoded ? count : 0);
}

class thp_fde_waveform final : public waveform
{
public:
    std::uint16_t parse_settings(const settings_text& settings) const override
    {
        // The refit is the optimal weight, and the unique word leaves no other to choose.
        static constexpr std::array<std::string_view, 1> keys{ "weight" };
        static constexpr std::array<std::string_view, 1> weights{ "optimal" };
        for (const auto& [key, value] : settings) {
            choose("a setting of thp-fde on a link", key, keys);
            choose("weight on a link", value, weights);
        }
        return 0;
    }

    bool sends_unprecoded() const override { return true; }
    bool weighs_noise() const override { return true; }

    std::size_t periods(const burst_header& header) const override
    {
        return unique_word_periods(header.data_symbols(), header.block, header.guard);
    }

    float modulate(const burst_header& header,
                   const channel_report& report,
                   samples_in symbols,
                   samples_out section) override
    {
        return d_precoder.lay_out(
            header, header.guard, feedback_of(header, report), symbols, section);
    }

    channel_tracker* demodulate(const burst_header& header,
                                const channel_report& report,
                                burst_view& burst,
                                equalised_symbols& out) override
    {
        block_format format = word_blocks(header);
        format.half_spacing = header.precoded ? constellation(header.modulation).half_spacing() : 0;
        return d_equaliser.equalise(
            burst, format, header.section_start() + header.guard, feedback_of(header, report), out);
    }

private:
    word_precoder d_precoder;
    tracking_equaliser d_equaliser;
};

} // namespace

std::unique_ptr<waveform> make_thp_fde() { return std::make_unique<thp_fde_waveform>(); }

} // namespace gr::precoding::kernels
