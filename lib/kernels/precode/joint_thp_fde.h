// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/fec/constellation.h"
#include "kernels/precode/circulant_factor.h"
#include "kernels/precode/cyclic_channel.h"

namespace gr::precoding::kernels {

/// The equaliser's weight: one of eq. 8, or the optimal one. That factors CᴴC + I/SNR, with C the
/// channel's data columns, and has the least mean squared error of any.
enum class joint_weight { egc, mrc, mmse, optimal };

joint_weight parse_joint_weight(std::string_view text);

/// Joint THP/FDE in the QR form (Takeda, Tomeba and Adachi 2008): either end of it.
///
/// With ĥ = QR the channel after the equaliser's weight W, the transmitter precodes with R, and the
/// receiver applies W, Qᴴ and diag(R)⁻¹. Since Qᴴ = R⁻ᴴ ĥᴴ, all that is one filter, |W|² conj(H),
/// and one triangular solve. The dummy symbols that end a block are zeros.
class joint_thp_fde
{
public:
    joint_thp_fde(modulation kind, int block, int guard, int dummy_symbols);

    std::size_t symbols_per_block() const { return d_variances.size(); }
    std::size_t guard() const { return d_channel.guard(); }
    std::size_t samples_per_block() const { return d_channel.block() + d_channel.guard(); }

    /// The taps must pass cyclic_channel::check_taps(). `noise_variance` is per received sample,
    /// when the constellation has unit energy.
    void design(joint_weight weight, samples_in taps, float noise_variance);

    /// Turn whole blocks of symbols into blocks of samples, each behind its prefix.
    void precode(samples_in symbols, samples_out samples);

    /// The reverse, up to the modulo. If the `transmitter` has another design, fit to its feedback.
    void equalise(samples_in samples, samples_out symbols, joint_thp_fde* transmitter = nullptr);

    /// The variance of each equalised symbol's error: the inverse of eq. 20's SNR.
    std::span<const float> error_variances() const { return d_variances; }

    /// The squared diagonal of R, for the channel scaled to unit energy.
    std::span<const double> pivots() const { return d_factor.pivots(); }

private:
    constellation d_points;
    cyclic_channel d_channel;
    std::vector<float> d_variances;
    circulant_factor d_factor;
    std::vector<float> d_weight_power; // |W|²
    std::vector<float> d_spectrum;
    reserve<sample> d_blocks;
};

} // namespace gr::precoding::kernels
