// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/sync/burst_view.h"
#include "kernels/equalise/fde.h"

namespace gr::precoding::kernels {

/// Equalises a burst's blocks that end in the unique word, and tracks phase and timing on the word.
class word_equaliser
{
public:
    explicit word_equaliser(std::size_t block);

    /// Fit the feedforward filter to the channel and to the monic `feedback` filter that the
    /// transmitter used: W = conj(H) B / (folded |H|² + 1/SNR). With no feedback it is the
    /// unbiased linear equaliser. Return the error left, over the energy of a sent symbol.
    float fit(const channel_estimate& channel, std::size_t guard, samples_in feedback);

    /// The spectrum of a response as a block's window sees it, if that opens at sample `start`.
    /// It lasts until the next call of any method.
    samples_out spectrum_of(samples_in response, std::int64_t start);

    /// fit(), for a channel given as such a spectrum.
    float fit(samples_in spectrum,
              std::int64_t start,
              float noise,
              std::size_t guard,
              samples_in feedback);

    /// After fit(), filter with these weights instead, two for each symbol. Tracking is unchanged.
    void set_weights(samples_in weights) { d_fde.set_weights(weights); }

    /// The sample of the channel's response at which a block's window starts, after fit().
    std::int64_t window_start() const { return d_start; }

    /// Equalise the blocks from the burst's symbol `first`, until `symbols` is full.
    void equalise(burst_view& burst, std::size_t first, samples_out symbols);

    /// The folded |H|² of the last fit.
    std::span<const float> gain() const { return d_gain; }

    float linear_error() const { return d_linear_error; }

    /// The error that THP with `feedback` would leave on the channel of the last fit.
    float error_with(samples_in feedback);

private:
    samples_in spectrum_of_symbols(samples_in symbols, std::size_t first);
    void prepare_word(std::size_t guard);
    void prepare_pilots();
    void track(burst_view& burst, samples_in spectrum, double at) const;

    std::size_t d_block;
    std::size_t d_guard = 0;
    fde d_fde;
    sample_buffer d_samples;
    sample_buffer d_response;
    sample_buffer d_weights;
    sample_buffer d_word;         // the word's spectrum
    sample_buffer d_probe;        // the conjugate spectrum of the word, tapered
    sample_buffer d_gain_probe;   // its dot product with a block's spectrum measures gain,
    sample_buffer d_timing_probe; // and this one's, timing
    volk::vector<float> d_frequency;
    volk::vector<float> d_gain;
    volk::vector<float> d_error; // what the linear equaliser leaves in each bin
    std::int64_t d_start = 0;
    float d_linear_error = 1;
    sample d_expected;
    sample d_centroid;
    sample d_spread;
};

} // namespace gr::precoding::kernels
