// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/types.h"

namespace gr::precoding::kernels {

/// Tomlinson-Harashima precoding: x[k] = mod(s[k] - sum over i >= 1 of b[i] x[k - i]).
/// The output always lies within the half-width, whatever the input and the taps.
class thp_precoder
{
public:
    explicit thp_precoder(float half_width);

    void set_half_width(float half_width);

    /// Take the monic filter b, of 1 to max_feedback_taps + 1 taps, leading 1 included.
    void set_feedback(samples_in taps);

    /// Precode the next symbols of an endless stream.
    void precode(samples_in symbols, samples_out out);

    /// Precode independent blocks of `block` symbols, side by side in vector lanes. Each starts
    /// as if `history` (oldest first, zeros before it) had just been sent.
    void precode_blocks(samples_in symbols, std::size_t block, samples_in history, samples_out out);

private:
    float d_half_width;
};

} // namespace gr::precoding::kernels
