// SPDX-License-Identifier: GPL-3.0-or-later
// The root-raised-cosine pulse, at two samples a symbol.
#pragma once

#include "kernels/base/types.h"

namespace gr::precoding::kernels {

inline constexpr float roll_off = 0.25F;

/// The share of the sample rate that the signal takes, and its edge in symbol rates.
inline constexpr float occupied_band = (1 + roll_off) / 2;

/// The symbols on either side of a pulse's centre.
inline constexpr std::size_t pulse_reach = 8;

/// The pulse's spectrum at `frequency` times the symbol rate: 1 at the centre, 0 past 0.625.
float pulse_spectrum(float frequency);

/// The pulse's value this many symbols from its peak. At two samples a symbol its energy is 2.
float pulse_at(float time);

/// Write two samples for each symbol past the first 2 pulse_reach, which are history. Unit
/// symbols give samples of RMS `amplitude`, and symbol k peaks at sample 2 (k - pulse_reach).
void shape_pulses(samples_in symbols, float amplitude, samples_out samples);

/// No sample sent is larger than this in I or Q.
inline constexpr float peak_limit = 0.95F;

/// Hold I and Q within ±limit. A NaN becomes zero.
void clip(samples_out samples, float limit);

/// The largest |sample|² over the mean, in dB.
float papr_db(samples_in samples);

} // namespace gr::precoding::kernels
