// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/reserve.h"
#include "kernels/base/types.h"

#include <array>

namespace gr::precoding::kernels {

/// Smooths noisy, evenly spaced values of something that changes at an unknown pace, such as a
/// path's gain. This is Whittaker's (1923) smoother: it trades the misfit against the size of the
/// third differences, and takes the stiffness that makes the values likeliest.
class smoother
{
public:
    explicit smoother(std::size_t longest) : d_rows(longest) {}

    /// The noise on a value has a variance of 1 / weight. Return the share of it that is left.
    float smooth(samples_out values, std::span<const float> weights);

    /// Start the next search for the stiffness afresh. Otherwise it starts at the last one found.
    void reset() { d_octaves = 4; }

private:
    static constexpr std::size_t most_order = 3;

    /// One row of the banded factors L D L', and of the solution.
    struct row {
        std::array<double, most_order + 1> band; // the inverse of D's entry, then L's, leftwards
        std::complex<double> value;
    };

    double factorise(samples_in values, std::span<const float> weights, int octaves);
    template <std::size_t order>
    double factorise_as(samples_in values, std::span<const float> weights, double stiffness);

    reserve<row> d_rows;
    std::size_t d_order = most_order;
    int d_octaves = 4; // the stiffness is 2 to this power
};

} // namespace gr::precoding::kernels
