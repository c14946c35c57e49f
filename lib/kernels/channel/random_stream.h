// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/types.h"
#include "kernels/channel/planes.h"

namespace gr::precoding::kernels {

/// Random numbers that are a function of a seed and their own index. They come out the same in
/// any order, in pieces of any size and, to rounding, on every vector path.
class random_stream
{
public:
    /// Streams of one seed for different purposes are independent.
    enum class purpose {
        taps,
        fading,
        noise,
        phase_noise,
        bursts,
        drops,
        interferers,
        pulse_times,
        pulse_noise
    };

    random_stream(std::uint64_t seed, purpose use, std::uint64_t variant = 0);

    /// Number `index` of a stream that is uniform between 0 and 1, and never either.
    double uniform(std::uint64_t index) const;

    /// Numbers `first` onwards of a stream of circular Gaussians of unit variance. Each takes
    /// 40 bits for its magnitude, so the tail is true out to a probability of 1e-12.
    void gaussian(std::uint64_t first, std::size_t count, planes out) const;

private:
    std::uint64_t d_key;
};

} // namespace gr::precoding::kernels
