// SPDX-License-Identifier: GPL-3.0-or-later
// The training of the single blocks' frames, and the estimator that reads it.
#pragma once

#include "kernels/equalise/feedback.h"
#include "kernels/estimate/report.h"

namespace gr::precoding::kernels {

/// A Zadoff-Chu sequence of root 1, whose symbols and spectrum are both flat.
std::vector<sample> training_block(std::size_t block);

/// The last `guard` symbols of the training block, so that data can follow training directly.
std::vector<sample> standard_word(std::size_t block, std::size_t guard);

/// Fits guard + 1 taps by least squares to two training blocks, and takes the rest for noise.
class training_estimator
{
public:
    /// Reports have a feedback filter of `taps` taps after its 1, or `guard` if that is fewer.
    training_estimator(std::size_t block, std::size_t guard, std::size_t taps);

    /// Take the two blocks, without the guard before them. Return false if they are not finite.
    bool measure(samples_in received);

    /// By how many samples the last measurement should have started later, modulo a block, for the
    /// guard to hold the channel. It is 0 unless the guard missed more than noise accounts for.
    std::size_t lateness();

    samples_in channel_taps() const { return { d_taps.data(), d_paths }; }
    float noise_variance() const { return d_noise_variance; }

    /// Design the feedback filter for the last measurement. The channel's taps are left out.
    void describe(channel_report& report);

private:
    std::size_t d_paths;
    std::size_t d_feedback_length;
    fft d_forward;
    fft d_inverse;
    feedback_designer d_designer;
    sample_buffer d_training_inverse;
    sample_buffer d_taps;
    sample_buffer d_spectrum;
    std::vector<float> d_gain;
    std::vector<float> d_delay_profile;
    std::vector<double> d_captured;
    float d_noise_variance = 0;
};

} // namespace gr::precoding::kernels
