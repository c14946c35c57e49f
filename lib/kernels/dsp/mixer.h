// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/types.h"

#include <algorithm>
#include <numbers>

namespace gr::precoding::kernels {

/// exp(j phase). The phase is reduced in double precision, and its sine taken in single.
inline sample phasor_of(double phase)
{
    constexpr double cycle = 2 * std::numbers::pi;
    const auto cycles = static_cast<double>(std::llrint(phase * (1 / cycle)));
    return std::polar(1.0F, static_cast<float>(phase - cycle * cycles));
}

// Here and in spectra.h a single sample goes by reference, and must not lie in the output. By value
// GCC writes it in two parts and reads it as one, which stalls the processor at every call.

/// Remove a DC offset, scale, and shift in frequency by `phase_increment` radians a sample:
/// out[n] = (in[n] - offset) gain exp(j phase_increment n). `in` may be `out`.
void mix(samples_in in,
         const sample& offset,
         const sample& gain,
         double phase_increment,
         samples_out out);

/// out[n] = in[n] gain. `in` may be `out`.
void scale(samples_in in, const sample& gain, samples_out out);

/// Copy to the start of `out`. GCC's std::ranges::copy() goes item by item from a const source.
inline void copy_samples(samples_in in, samples_out out)
{
    std::copy(in.begin(), in.end(), out.begin());
}

/// Copy, and fill the rest of `out` with zeros.
inline void copy_padded(samples_in in, samples_out out)
{
    std::fill(std::copy(in.begin(), in.end(), out.begin()), out.end(), sample{});
}

/// Copy, but write zero for each part that is NaN, infinite or too large to square.
void copy_finite(samples_in in, samples_out out);

sample sum_of(samples_in samples);
float energy_of(samples_in samples);

} // namespace gr::precoding::kernels
