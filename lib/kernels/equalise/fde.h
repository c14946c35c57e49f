// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/dsp/fft.h"

#include <array>
#include <string_view>

namespace gr::precoding::kernels {

enum class weight { zf, mmse, egc, mrc };

inline constexpr std::array<std::string_view, 4> weight_names{ "zf", "mmse", "egc", "mrc" };

/// Sum |H|² over the bins that alias at one sample a symbol. `gain` has one item for each
/// symbol of the block, and `response` a whole multiple of that.
void folded_gain(samples_in response, std::span<float> gain);

/// Write one weight for each bin of `response`: conj(H) times a function of the folded gain S,
/// which is 1/S (zf), 1/(S + noise_variance) (mmse), 1/sqrt(S) (egc) or 1 (mrc).
/// A bin with no gain gets no weight.
void fde_weights(weight kind,
                 samples_in response,
                 std::span<const float> gain,
                 float noise_variance,
                 samples_out weights);

/// Equalises cyclic blocks in the frequency domain, and decimates them to one sample a symbol.
class fde
{
public:
    explicit fde(std::size_t block, std::size_t samples_per_symbol = 1);

    /// Take a weight for each of the block × samples_per_symbol bins, and the spectrum of a
    /// feedback filter, of `block` bins, for the output to match (or nothing). A symbol comes
    /// out with unit gain if the weights times the response, folded, are 1.
    void set_weights(samples_in weights, samples_in feedback_response = {});

    /// Equalise any whole number of blocks.
    void equalise(samples_in samples, samples_out symbols);

    /// The halves of equalising one block, for callers that measure or correct in between.
    samples_out transform(samples_in samples);
    void finish(samples_out symbols);

private:
    fft d_forward;
    fft d_inverse;
    sample_buffer d_weights;
    sample_buffer d_spectrum;
    sample_buffer d_folded;
};

} // namespace gr::precoding::kernels
