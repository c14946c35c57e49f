// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/types.h"

#include <optional>

namespace gr::precoding::kernels {

/// Measures by what complex gain equalised THP symbols miss the lattice of QAM and its replicas.
///
/// Before the modulo those symbols are large, and the deeper the channel's notches the larger, so a
/// small error of gain or phase costs much. For the same reason they show it far better than pilots
/// do. Each part of a symbol pulls towards its nearest level by the sine of its distance, which
/// still holds when many decisions would be wrong.
class lattice_gain
{
public:
    struct estimate {
        sample gain;
        float variance;
    };

    /// The levels are the odd multiples of `half_spacing`.
    explicit lattice_gain(float half_spacing) : d_spacing(2 * half_spacing) {}

    void add(samples_in symbols);

    /// Return nothing if the lattice does not show through the noise.
    std::optional<estimate> result() const;

    /// Over the symbols y, with p the sine of each part's place between two levels.
    struct sums {
        sample pull;          ///< of p conj(y)
        float pull_power = 0; ///< of |p y|²
        float stiffness = 0;  ///< of |y|² times the mean of the two cosines
        float by_chance = 0;  ///< the variance of that without a lattice
        float distances = 0;  ///< from the nearest points, squared
        std::size_t symbols = 0;
    };

    const sums& totals() const { return d_sums; }

private:
    float d_spacing;
    sums d_sums;
};

} // namespace gr::precoding::kernels
