// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/sync/burst_view.h"
#include "kernels/equalise/fde.h"

namespace gr::precoding::kernels {

/// Blocks that each end in the unique word.
struct block_format {
    int version = burst_version;
    std::size_t block = 0; ///< symbols, with the word
    std::size_t word = 0;
    float half_spacing = 0; ///< of the lattice on which precoded data lies, or 0 if there is none

    bool operator==(const block_format&) const = default;
};

/// Equalises such blocks in the frequency domain, and tracks phase and timing on their words. Where
/// precoded data shows its lattice, phase and gain are tracked on that instead.
///
/// Its window is one block, which the words make cyclic. Or it is at least two, and then it
/// filters by overlap-save and keeps the middle half. That costs twice as much, but needs no guard,
/// and does not let an interferer leak over the band.
class word_equaliser
{
public:
    explicit word_equaliser(std::size_t window);

    /// Fit the feedforward filter to the channel, to the noise's spectrum N and to the monic
    /// `feedback` filter B that the transmitter used: W = (conj(H) / N) B / (folded |H|² / N + 1).
    /// With no feedback it is the unbiased linear equaliser. Return the error left, over the energy
    /// of a sent symbol.
    float fit(const channel_estimate& channel, const block_format& format, samples_in feedback);

    /// The steps of that fit, for callers that have a channel of their own. `start` is the sample
    /// of the response at which a block's window opens.
    void prepare(const block_format& format,
                 const noise_spectrum& noise,
                 std::int64_t start,
                 samples_in feedback);
    float fit_spectrum(samples_in spectrum, float noise_variance);

    /// The spectrum of a response as a window that opens at its sample `start` sees it. It lasts
    /// until the next call of any method.
    samples_out spectrum_of(samples_in response, std::int64_t start);

    /// After a fit, filter with these weights instead, two for each symbol. Tracking is unchanged.
    void set_weights(samples_in weights) { d_fde.set_weights(weights); }

    /// Equalise the blocks from the burst's symbol `first`, until `symbols` is full.
    void equalise(burst_view& burst, std::size_t first, samples_out symbols);

    /// Equalise one cyclic block, with no regard to its word.
    void equalise_untracked(const burst_view& burst, std::size_t first, samples_out symbols);

    std::int64_t window_start() const { return d_start; }

    /// The gain that whitens each bin's noise, or nothing if it is white.
    std::span<const float> whitening() const;

    /// The folded |H|² / N of the last fit, with N's floor taken as 1.
    std::span<const float> gain() const { return d_gain; }

    float linear_error() const { return d_linear_error; }

    /// The mean squared distance from its lattice of the precoded data that has been equalised
    /// since the last fit, or infinity if there was none. It is the true error only while that is
    /// small.
    float lattice_error() const;

    /// The error that THP with `feedback` would leave on the channel of the last fit.
    float error_with(samples_in feedback);

private:
    samples_in spectrum_of_symbols(samples_in symbols, std::size_t first, std::size_t repeats);
    float error_through(samples_in feedback_spectrum);
    void prepare_word();
    void prepare_pilots();
    void weigh_pilot_errors();
    void track(burst_view& burst, samples_in spectrum, double middle);
    bool track_lattice(burst_view& burst, double middle);

    /// The symbols before those that are kept of a window, and the blocks that are kept.
    std::size_t lead() const { return d_format.block == d_window ? 0 : d_window / 4; }
    std::size_t blocks() const { return (d_window - 2 * lead()) / d_format.block; }

    std::size_t d_window;
    block_format d_format;
    block_format d_word_format; // that d_word and d_probe were made for
    fde d_fde;
    sample_buffer d_samples;
    sample_buffer d_response;
    sample_buffer d_weights;      // of the linear equaliser
    sample_buffer d_feedback;     // the feedback filter's spectrum, if d_has_feedback
    sample_buffer d_word;         // the spectrum of the words
    sample_buffer d_probe;        // the same, tapered and conjugated
    sample_buffer d_gain_probe;   // its dot product with a window's spectrum measures gain,
    sample_buffer d_timing_probe; // and this one's, timing
    volk::vector<float> d_frequency;
    volk::vector<float> d_taper; // of a window that overlaps its neighbours
    volk::vector<float> d_whitening;
    volk::vector<float> d_gain;
    volk::vector<float> d_error; // what the linear equaliser leaves in each bin
    std::int64_t d_start = 0;
    bool d_is_white = true;
    bool d_has_feedback = false;
    bool d_has_pilots = false;
    float d_linear_error = 1;
    float d_gain_variance = 1; // of what one window's words measure
    float d_timing_variance = 1;
    float d_lattice_distances = 0;
    std::size_t d_lattice_symbols = 0;
    sample d_expected;
    sample d_centroid;
    sample d_spread;
};

} // namespace gr::precoding::kernels
