// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/equalise/matched_fde.h"

#include <algorithm>
#include <cmath>

namespace gr::precoding::kernels {

matched_fde::matched_fde(std::size_t block, std::size_t samples_per_symbol)
    : d_fde(block, samples_per_symbol),
      d_by_samples(block * samples_per_symbol, fft::direction::forward),
      d_by_symbols(block, fft::direction::forward),
      d_padded(d_by_samples.size()),
      d_response(d_by_samples.size()),
      d_weights(d_by_samples.size()),
      d_feedback(block),
      d_gain(block),
      d_noise_gain(block)
{
}

void matched_fde::spectrum_of(samples_in taps, fft& transform, samples_out spectrum)
{
    std::fill(std::ranges::copy(taps, d_padded.begin()).out, d_padded.end(), sample{});
    transform(d_padded, spectrum);
}

float matched_fde::design(weight kind,
                          samples_in channel_taps,
                          float noise_variance,
                          samples_in feedback_taps)
{
    const std::size_t block = d_gain.size();
    const std::size_t aliases = d_response.size() / block;
    const float folded_noise = noise_variance * static_cast<float>(aliases);
    spectrum_of(channel_taps, d_by_samples, d_response);
    spectrum_of(feedback_taps, d_by_symbols, d_feedback);
    folded_gain(d_response, d_gain);
    fde_weights(kind, d_response, d_gain, folded_noise, d_weights);
    folded_gain(d_weights, d_noise_gain);

    // Every weight is H* times a positive number, so the folded W H is |W| |H|.
    double total_gain = 0;
    for (std::size_t k = 0; k < block; ++k) {
        d_gain[k] = std::sqrt(d_gain[k] * d_noise_gain[k]);
        total_gain += d_gain[k];
    }
    const bool has_feedback =
        std::ranges::any_of(feedback_taps.subspan(1), [](sample b) { return b != sample{}; });
    const bool keeps_bias = (kind == weight::mmse && has_feedback) || !(total_gain > 1e-30);
    const double scale = keeps_bias ? 1 : static_cast<double>(block) / total_gain;

    double error = 0;
    for (std::size_t k = 0; k < block; ++k) {
        const double miss = scale * d_gain[k] - 1;
        error += std::norm(d_feedback[k]) *
                 (miss * miss + scale * scale * folded_noise * d_noise_gain[k]);
        d_feedback[k] *= static_cast<float>(scale);
    }
    d_fde.set_weights(d_weights, d_feedback);
    return static_cast<float>(error / static_cast<double>(block));
}

} // namespace gr::precoding::kernels
