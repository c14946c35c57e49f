// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/fec/constellation.h"
#include "kernels/precode/circulant_factor.h"
#include "kernels/precode/cyclic_channel.h"

namespace gr::precoding::kernels {

/// The values are sent in burst headers: add to the end only.
enum class pre_fde_design { optimal, mmse, zf, linear };

inline constexpr std::array<std::string_view, 4> pre_fde_design_names{
    "optimal", "mmse", "zf", "linear"
};

pre_fde_design parse_pre_fde_design(std::string_view text);

/// The transmitter of joint THP/pre-FDE (Takeda and Adachi), whose receiver is a gain and a modulo.
///
/// With ĥ = LQ the channel after the EGC weight, THP feeds back through B and its output is sent
/// through Qᴴ and that weight. Since Qᴴ = ĥᴴ L⁻ᴴ, those two are a triangular solve and conj(H).
/// - zf has B = L (eq. 11).
/// - mmse has eq. 16 without its upper triangle, which is L + diag(1 / L) / SNR.
/// - optimal factors ĥĥᴴ + I/SNR, which solves the MMSE problem with nothing dropped.
/// - linear is MMSE pre-FDE alone, with no THP and no modulo.
class pre_fde
{
public:
    pre_fde(int block, int guard);

    std::size_t symbols_per_block() const { return d_channel.block(); }
    std::size_t guard() const { return d_channel.guard(); }
    std::size_t samples_per_block() const { return d_channel.block() + d_channel.guard(); }

    /// The taps must pass cyclic_channel::check_taps(). `noise_variance` is per received sample,
    /// when the constellation has unit energy.
    void design(pre_fde_design kind, modulation points, samples_in taps, float noise_variance);

    /// Turn whole blocks of symbols into blocks of samples, each behind its prefix. The samples
    /// have the mean energy that went into the filter: THP's, or 1 for the linear design.
    void precode(samples_in symbols, samples_out samples);

    /// What the receiver must divide by: eq. 6's Ω.
    float gain() const { return d_gain; }

    /// The variance of a symbol's error after that division, interference included.
    float error_variance() const { return d_error_variance; }

private:
    void design_linear(float noise);
    void design_joint(pre_fde_design kind, float inverse_snr);

    cyclic_channel d_channel;
    circulant_factor d_factor;
    std::vector<float> d_factors; // of the filter, beside conj(H)
    std::vector<float> d_shrink;  // L over B, on the diagonal
    reserve<sample> d_blocks;
    float d_half_width = 0; // zero for the linear design
    float d_gain = 1;
    float d_error_variance = 0;
};

} // namespace gr::precoding::kernels
