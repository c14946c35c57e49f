// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/types.h"

#include <volk/volk_alloc.hh>

#include <array>

namespace gr::precoding::kernels {

/// Tomlinson-Harashima precoding: x[k] = mod(s[k] - sum over i >= 1 of b[i] x[k - i]).
/// The output always lies within the half-width, whatever the input and the taps: a NaN or an
/// infinity counts as zero. It is the same to the bit however the input is cut into calls, and it
/// may overwrite the input.
class thp_precoder
{
public:
    explicit thp_precoder(float half_width);

    void set_half_width(float half_width);

    /// Take the monic filter b, of 1 to max_feedback_taps + 1 taps, leading 1 included.
    void set_feedback(samples_in taps);

    /// Precode the next symbols of an endless stream.
    void precode(samples_in symbols, samples_out out);

    /// Start that stream anew, as if `history` (oldest first, zeros before it) had just been sent.
    void restart(samples_in history);

    /// Precode independent blocks of `block` symbols, side by side in vector lanes. Each starts
    /// as if `history` had just been sent. The endless stream is left as it was.
    void precode_blocks(samples_in symbols, std::size_t block, samples_in history, samples_out out);

    /// The negated taps by delay, between zeros that let a vector overhang either end.
    struct filter {
        static constexpr std::size_t margin = 16;
        std::array<float, max_feedback_taps + 2 * margin> re{};
        std::array<float, max_feedback_taps + 2 * margin> im{};
        std::size_t order = 0;
    };

private:
    // Past outputs are kept in units of the period, where the modulo is x - round(x).
    float d_period;
    filter d_filter;
    volk::vector<sample> d_stream;
    volk::vector<sample> d_block;
    volk::vector<float> d_rows;
};

} // namespace gr::precoding::kernels
