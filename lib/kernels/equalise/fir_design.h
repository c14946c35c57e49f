// SPDX-License-Identifier: GPL-3.0-or-later
// Filters of finite length for THP and decision feedback (Liavas 2005).
#pragma once

#include "kernels/base/types.h"

#include <algorithm>
#include <vector>

namespace gr::precoding::kernels {

/// The noise to design for, over the signal, when the channel will have changed by a share
/// `staleness` = 1 - rho² of its energy: that share turns from signal into noise (section III-B).
/// It suits filters of few taps, which leave the change as interference. The reports of thp-fde
/// need the milder robust_noise(): their receiver refits every bin, so a change only moves the
/// notches.
inline float noise_if_stale(float noise_variance, float staleness)
{
    return (noise_variance + staleness) / std::max(1 - staleness, 1e-3F);
}

/// What a finite-length equaliser is designed for.
struct fir_problem {
    samples_in channel;   ///< the response to one symbol, at samples_per_symbol
    float noise_variance; ///< of a sample, over the energy of a symbol sent
    std::size_t delay;    ///< in samples, from a symbol's first tap to the decision on it
    std::size_t samples_per_symbol = 1;
};

/// Designs the MMSE filters that decision feedback and THP share (section II-B). Taps are applied
/// as they stand, by convolution: the paper's are conjugates.
class fir_designer
{
public:
    explicit fir_designer(std::size_t longest);

    /// Write the best feedforward filter and the monic feedback filter that goes with it, at the
    /// lengths of the spans. Return the mean squared error; a symbol's gain is 1 less that.
    float design(const fir_problem& problem, samples_out feedforward, samples_out feedback);

    /// Write the best feedforward filter for a feedback filter that is already in use.
    /// Return the mean squared error.
    float refit(const fir_problem& problem, samples_in feedback, samples_out feedforward);

private:
    using number = std::complex<double>;

    double solve(const fir_problem& problem,
                 samples_in target,
                 std::size_t cancelled,
                 samples_out feedforward);
    void fill_covariance(const fir_problem& problem, std::size_t size, std::size_t cancelled);

    std::vector<number> d_matrix;
    std::vector<number> d_vector;
};

} // namespace gr::precoding::kernels
