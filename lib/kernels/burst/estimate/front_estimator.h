// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/sync/burst_view.h"
#include "kernels/dsp/by_size.h"

namespace gr::precoding::kernels {

/// The first estimate of the channel, which serves to read the header. Return false if the
/// sounding holds too little to be a burst's.
bool estimate_from_preamble(const sounding& heard, channel_estimate& channel);

/// Estimates the channel from a burst's whole front, which is known once its header has been read.
///
/// It takes what the estimates so far predict from what was received, and looks at what is left.
/// On a clean channel that is noise, and one small correction is all. Otherwise it shows an
/// interferer, an echo beyond the preamble's reach or an I/Q image, and the estimates are fitted
/// again in turn until it no longer does.
class front_estimator
{
public:
    /// Improve all of `burst`, given its first symbols.
    void refine(received_burst& burst, samples_in known);

    /// Estimate the channel afresh from `known` symbols that start at the burst's symbol `first`.
    /// Return false if they are too few for its length, or too many.
    bool retrain(received_burst& burst, samples_in known, std::size_t first);

private:
    static constexpr std::size_t longest = channel_estimate::longest_response;
    static constexpr std::size_t most_bins = 16384;

    /// What a round found, beyond a small correction.
    struct findings {
        bool has_image = false;
        bool has_echo = false;
        float explained = 0; ///< the share of the residual that the round's corrections remove
    };

    void prepare(const received_burst& burst, samples_in known);
    void place_window(const received_burst& burst, std::size_t symbols, std::size_t skipped);
    std::size_t overhang() const;
    float fit(received_burst& burst);
    void predict(samples_in taps, samples_out samples);
    void take_residual(received_burst& burst);
    void refit_tone(received_burst& burst);
    float measure_noise(channel_estimate& channel);
    void transform(samples_in samples);
    void correlate_back(samples_out tapered, samples_out taps);
    findings correct(received_burst& burst, float noise);
    float profile_far_taps(float tap_noise);
    void correct_radio(received_burst& burst, float noise, findings& found);
    void solve(float noise);
    void finish(received_burst& burst, float noise);

    /// Each array of samples starts this long before the response, which leaves room for
    /// precursors. Taps are kept with the same lead.
    std::size_t d_lead = 0;
    std::size_t d_bins = 0;
    std::size_t d_first = 0; // the samples that are used, within such an array
    std::size_t d_count = 0;
    std::size_t d_near = 0; // the taps that the preamble reached
    float d_symbols = 0;    // that the taper leaves
    bool d_is_long = false; // taps beyond the near ones are in use
    bool d_may_be_long = true;
    bool d_is_white = true;
    float d_first_noise = 0;  // before any correction
    float d_noise_beside = 0; // the signal's band

    by_size<fft_pair> d_transforms{ 1024, most_bins };
    sample_buffer d_known = sample_buffer(most_bins); // a spectrum, over d_bins
    sample_buffer d_model = sample_buffer(most_bins);
    sample_buffer d_residual = sample_buffer(most_bins);
    sample_buffer d_time = sample_buffer(most_bins);
    sample_buffer d_spectrum = sample_buffer(most_bins);
    volk::vector<float> d_taper = volk::vector<float>(most_bins);
    volk::vector<float> d_weights = volk::vector<float>(most_bins);
    sample_buffer d_taps = sample_buffer(longest);
    sample_buffer d_gradient = sample_buffer(longest);
    sample_buffer d_direction = sample_buffer(longest);
    sample_buffer d_product = sample_buffer(longest);
    volk::vector<float> d_profile = volk::vector<float>(longest);
};

} // namespace gr::precoding::kernels
