// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/types.h"

namespace gr::precoding::kernels {

/// out[n] = (in[n] - offset) gain exp(j step n). `in` may be `out`.
void mix(samples_in in, sample offset, sample gain, double step, samples_out out);

/// out[n] = in[n] gain. `in` may be `out`.
void scale(samples_in in, sample gain, samples_out out);

/// Copy, but write zero for each part that is NaN, infinite or too large to square.
void copy_finite(samples_in in, samples_out out);

sample sum_of(samples_in samples);
float energy_of(samples_in samples);

} // namespace gr::precoding::kernels
