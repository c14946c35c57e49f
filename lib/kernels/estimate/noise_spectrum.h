// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/types.h"

#include <array>

namespace gr::precoding::kernels {

/// The spectrum of noise and interference, over its own floor, at two samples a symbol.
class noise_spectrum
{
public:
    /// Estimate it from a periodogram of a whole multiple of `bins`, and return the floor in the
    /// signal's band, or `least_floor` if that is more. It is taken as white unless a peak is
    /// `least_peak` times the floor.
    float estimate(std::span<const float> periodogram, float least_floor, float least_peak);

    void make_white() { d_is_white = true; }
    bool is_white() const { return d_is_white; }

    /// The mean over the signal's band.
    float mean() const;

    /// Write the gains that whiten it, on any power of two of bins.
    void whitening(std::span<float> gains) const;

    /// The same for a block that is transformed with no window, where each peak leaks into all the
    /// other bins.
    void whitening_with_leakage(std::span<float> gains) const;

    static constexpr std::size_t bins = 512;

private:
    void resample(std::span<float> power) const;

    std::array<float, bins> d_power{};
    bool d_is_white = true;
};

} // namespace gr::precoding::kernels
