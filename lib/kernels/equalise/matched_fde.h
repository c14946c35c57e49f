// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/equalise/fde.h"

namespace gr::precoding::kernels {

/// An equaliser that designs its own weights from a channel's taps and a feedback filter.
class matched_fde
{
public:
    matched_fde(std::size_t block, std::size_t samples_per_symbol);

    /// `channel_taps` are a sample apart and `noise_variance` is that of a sample. Neither list may
    /// be longer than a block. Return the variance of the output's error.
    ///
    /// The output has unit gain, so that it fits the constellation. The exception is MMSE with
    /// feedback, whose bias the feedback filter has allowed for.
    float
    design(weight kind, samples_in channel_taps, float noise_variance, samples_in feedback_taps);

    void equalise(samples_in samples, samples_out symbols) { d_fde.equalise(samples, symbols); }

private:
    void spectrum_of(samples_in taps, fft& transform, samples_out spectrum);

    fde d_fde;
    fft d_by_samples;
    fft d_by_symbols;
    sample_buffer d_padded;
    sample_buffer d_response;
    sample_buffer d_weights;
    sample_buffer d_feedback;
    std::vector<float> d_gain;
    std::vector<float> d_noise_gain;
};

} // namespace gr::precoding::kernels
