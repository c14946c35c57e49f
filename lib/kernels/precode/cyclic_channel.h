// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/equalise/fde.h"

#include <algorithm>
#include <vector>

namespace gr::precoding::kernels {

/// Blocks of `block` symbols behind a cyclic prefix of `guard`, and the channel that they meet.
/// Both of Takeda's schemes filter them with conj(H) times something real.
class cyclic_channel
{
public:
    static constexpr int max_block = 4096;

    /// Weights are designed for no less noise than this, so that a null cannot overflow them.
    static constexpr float least_noise = 1e-7F;

    /// Throw unless the block has 2 to max_block symbols, and the guard is shorter.
    cyclic_channel(int block, int guard);

    std::size_t block() const { return d_gain.size(); }
    std::size_t guard() const { return d_guard; }

    /// Throw unless the taps fit in the guard, and single precision can hold their energy.
    static void check_taps(samples_in taps, std::size_t guard);

    /// Take taps that would pass that check. They are scaled to unit energy: return what they had.
    float set_taps(samples_in taps);

    /// The noise variance on that scale. Past 120 dB over the signal, more would only overflow.
    static float scaled_noise(float variance, float energy)
    {
        return std::min(variance / energy, 1e12F);
    }

    samples_in taps() const { return samples_in(d_taps).first(d_tap_count); }

    /// |H|² in each bin.
    std::span<const float> gain() const { return d_gain; }

    /// Make the filter conj(H) × `factors` × `level`.
    void set_filter(std::span<const float> factors, float level);

    /// Filter one block cyclically.
    void filter(samples_in in, samples_out out)
    {
        d_fde.equalise(in.first(block()), out.first(block()));
    }

    /// Copy the end of the block that follows the first guard() items into them.
    void write_prefix(samples_out prefixed) const;

private:
    std::vector<float> d_gain;
    std::size_t d_guard;
    fde d_fde;
    sample_buffer d_taps;
    std::size_t d_tap_count = 0;
    sample_buffer d_response;
    sample_buffer d_scratch;
};

} // namespace gr::precoding::kernels
