// SPDX-License-Identifier: GPL-3.0-or-later
// Single-carrier FDMA (Noune and Nix 2010, section II), which 3GPP calls DFT-spread OFDM.
#pragma once

#include "kernels/dsp/fft.h"

namespace gr::precoding::kernels {

inline constexpr int max_fft_size = 65536;

/// Where one user's block goes: bin m of its DFT on subcarrier first_subcarrier + m spacing,
/// counted from DC and modulo fft_size.
struct subcarrier_layout {
    int block;
    int fft_size;
    int first_subcarrier = 0;
    int spacing = 1;
    bool half_shift = false; ///< move every subcarrier up by half, as LTE's uplink does

    /// Return the layout, or throw if it is impossible.
    const subcarrier_layout& checked() const;

    /// Throw unless there are 1 to 1024 prefix lengths, none longer than the FFT.
    void check_prefixes(std::span<const int> prefixes) const;

    /// The bin of the FFT that carries bin m of the DFT.
    std::size_t bin(std::size_t m) const;
};

/// Turns a block of symbols into a prefix and fft_size samples. Both transforms are unitary, so
/// a subcarrier has a symbol's energy and white noise keeps its variance.
class scfdma_modulator
{
public:
    explicit scfdma_modulator(const subcarrier_layout& layout);

    /// Take a factor for each of the block's subcarriers, or nothing for all ones.
    void set_weights(samples_in weights);

    /// Whatever `samples` holds beyond fft_size is the prefix.
    void modulate(samples_in symbols, samples_out samples);

private:
    subcarrier_layout d_layout;
    fft d_spread;
    fft d_inverse;
    sample_buffer d_weights;
    sample_buffer d_subcarriers;
    sample_buffer d_spectrum;
    sample_buffer d_shift;
};

/// Undoes scfdma_modulator, with a weight on each subcarrier to equalise it.
class scfdma_demodulator
{
public:
    explicit scfdma_demodulator(const subcarrier_layout& layout);

    /// Take a factor for each of the block's subcarriers, or nothing for all ones.
    void set_weights(samples_in weights);

    /// Whatever `samples` holds beyond fft_size is the prefix. The FFT's window opens `advance`
    /// of the way back into it, from 0 to 1, which changes nothing in a signal that is on time.
    void demodulate(samples_in samples, float advance, samples_out symbols);

private:
    subcarrier_layout d_layout;
    fft d_forward;
    fft d_despread;
    sample_buffer d_weights;
    sample_buffer d_window;
    sample_buffer d_spectrum;
    sample_buffer d_subcarriers;
    sample_buffer d_shift;
};

} // namespace gr::precoding::kernels
