// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/equalise/tracking_equaliser.h"

namespace gr::precoding::kernels {
namespace {

/// Whether precoded data lies as near to its lattice as the noise allows. The few words of a short
/// burst could then show no motion, for they need a change of about half the noise.
bool is_undisturbed(float found,
                    float expected,
                    const channel_estimate& channel,
                    float half_spacing)
{
    const float most = 1.35F * expected * channel.noise_floor / channel.noise_variance;
    return found < most && 3 * most < half_spacing * half_spacing;
}

} // namespace

void allow_for_blanks(const burst_view& burst,
                      std::size_t first,
                      std::size_t stride,
                      equalised_symbols& blocks)
{
    // A block's samples come as late as the channel's paths, and its equaliser looks a little
    // further.
    constexpr std::int64_t margin = 16;
    if (burst.noise_rise(2 * static_cast<std::int64_t>(first),
                         2 * stride * (blocks.variances.size() + 1)) == 1) {
        return;
    }
    std::int64_t start =
        2 * static_cast<std::int64_t>(first) + burst.channel().guard_start(0) - margin;
    for (float& variance : blocks.variances) {
        variance *= burst.noise_rise(start, 2 * (stride + margin));
        start += 2 * static_cast<std::int64_t>(stride);
    }
}

std::size_t window_for(const channel_estimate& channel, const block_format& format)
{
    // An equaliser's response is a few times as long as the channel's, or as a notch is narrow,
    // and must fit in a quarter of a window that overlaps.
    if (channel.beyond_guard(format.word) > 2 * channel.noise_variance) {
        return std::max<std::size_t>(2 * format.block, 2048);
    }
    return channel.noise.is_white() ? format.block : std::max<std::size_t>(2 * format.block, 1024);
}

channel_tracker* tracking_equaliser::equalise(burst_view& burst,
                                              const block_format& format,
                                              std::size_t first,
                                              samples_in feedback,
                                              equalised_symbols& out)
{
    // A word of version 1 sounds only part of the band, and cannot show a moving channel.
    if (format.version == 1) {
        as_still(burst, format, first, feedback, out);
        return nullptr;
    }
    word_equaliser& equaliser = fit_once(burst, format, feedback, out);
    const bool is_one_part =
        out.variances.size() <= channel_tracker::part && !burst.expects_motion();
    if (is_one_part) {
        equaliser.equalise(burst, first, out.symbols);
        if (is_undisturbed(equaliser.lattice_error(),
                           out.variances.front(),
                           burst.channel(),
                           format.half_spacing)) {
            return nullptr;
        }
    }
    const auto equalise_part = [&](std::size_t block, std::size_t end) {
        if (!is_one_part) {
            equaliser.equalise(burst, first + block * format.block, out.blocks(block, end));
        }
    };
    const word_train words = words_of(format, first, out.symbols.size());
    if (d_tracker.stays_still(burst, words, out.variances.size(), equalise_part)) {
        return nullptr;
    }
    as_moving(burst, format, first, feedback, out);
    return &d_tracker;
}

void tracking_equaliser::as_still(burst_view& burst,
                                  const block_format& format,
                                  std::size_t first,
                                  samples_in feedback,
                                  equalised_symbols& out)
{
    fit_once(burst, format, feedback, out).equalise(burst, first, out.symbols);
}

word_equaliser& tracking_equaliser::fit_once(const burst_view& burst,
                                             const block_format& format,
                                             samples_in feedback,
                                             equalised_symbols& out)
{
    word_equaliser& equaliser = d_equalisers[window_for(burst.channel(), format)];
    const float error = equaliser.fit(burst.channel(), format, feedback);
    out.set_blocks(format.block - format.word, error / std::norm(burst.gain()));
    return equaliser;
}

void tracking_equaliser::as_moving(burst_view& burst,
                                   const block_format& format,
                                   std::size_t first,
                                   samples_in feedback,
                                   equalised_symbols& out)
{
    d_tracker.track(burst, words_of(format, first, out.symbols.size()));
    word_equaliser& equaliser = d_equalisers[format.block];
    const std::int64_t start = d_tracker.guard_start(format.word);
    equaliser.prepare(format, burst.channel().noise, start, feedback);
    out.set_blocks(format.block - format.word, 0);
    for (std::size_t index = 0; index < out.variances.size(); ++index) {
        const auto [response, noise] = d_tracker.before_word(index + 1, 1);
        const float error = equaliser.fit_spectrum(equaliser.spectrum_of(response, start), noise);
        out.variances[index] = error / std::norm(burst.gain());
        equaliser.equalise_untracked(burst, first + index * format.block, out.block(index));
    }
}

word_train
tracking_equaliser::words_of(const block_format& format, std::size_t first, std::size_t symbols)
{
    const samples_out word = samples_out(d_word).first(format.word);
    write_unique_word(format.version, word);
    return { first - format.word,
             format.block,
             divide_up(symbols, format.block - format.word) + 1,
             word,
             {},
             0 };
}

} // namespace gr::precoding::kernels
