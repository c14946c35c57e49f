// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/dsp/fft.h"

namespace gr::precoding::kernels {

/// Designs the MMSE feedback filter, which whitens the error that the linear equaliser leaves
/// (Noune and Nix 2010, eq. 31), by Levinson's recursion.
class feedback_designer
{
public:
    explicit feedback_designer(std::size_t bins);

    /// `gain` is the folded |H|² in each bin. Write the monic filter, of at most taps.size()
    /// and at most `bins` taps, and return its length: the shortest whose mean squared error
    /// is within `slack_db` of the longest's.
    std::size_t
    design(std::span<const float> gain, float noise_variance, samples_out taps, float slack_db = 0);

    /// The mean squared error that the last design leaves, for symbols of unit energy.
    float error() const { return d_error; }

    /// The same with no feedback.
    float linear_error() const { return d_correlation[0].real(); }

private:
    float levinson(std::size_t order, float good_enough, std::size_t& length);

    fft d_inverse;
    sample_buffer d_spectrum;
    sample_buffer d_correlation;
    std::vector<std::complex<double>> d_taps;
    float d_error = 1;
};

} // namespace gr::precoding::kernels
