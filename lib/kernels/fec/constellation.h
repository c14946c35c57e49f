// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/names.h"
#include "kernels/base/types.h"

namespace gr::precoding::kernels {

/// A row of `modulations`. The values of QAM are sent in burst headers, and never change.
enum class modulation { qpsk, qam16, qam64, qam256, qam1024, pam2, pam4, pam8, pam16 };

struct named_modulation {
    std::string_view name;
    int axes;
    int bits_per_axis;
};

/// The one table of modulations, QAM first. Names, sizes, help and GRC options follow from it.
inline constexpr std::array<named_modulation, 9> modulations{ {
    { "qpsk", 2, 1 },
    { "16qam", 2, 2 },
    { "64qam", 2, 3 },
    { "256qam", 2, 4 },
    { "1024qam", 2, 5 },
    { "pam2", 1, 1 },
    { "pam4", 1, 2 },
    { "pam8", 1, 3 },
    { "pam16", 1, 4 },
} };

inline constexpr int max_bits_per_axis = 5;

inline constexpr auto modulation_names = names_of(modulations);

inline constexpr std::span<const std::string_view>
    qam_names(modulation_names.data(), static_cast<std::size_t>(modulation::pam2));

modulation parse_modulation(std::string_view text);

/// The real and imaginary parts of samples, in turn.
inline std::span<const float> parts_of(samples_in samples)
{
    return { reinterpret_cast<const float*>(samples.data()), 2 * samples.size() };
}

inline std::span<float> parts_of(samples_out samples)
{
    return { reinterpret_cast<float*>(samples.data()), 2 * samples.size() };
}

/// Add to each value the multiple of 2 half_width that brings it within half_width of zero.
void fold(std::span<const float> values, float half_width, std::span<float> folded);

/// A Gray-mapped constellation of unit mean energy, and the modulo that goes with it.
///
/// A symbol's first half of bits picks the real level and the second half the imaginary one,
/// most significant bit first, from all zeros at the lowest level. PAM has the real half only.
/// With `modulo`, a method treats every replica of a point, 2 half_width() apart, as that point.
/// A method works through as many symbols as both of its spans have room for.
class constellation
{
public:
    explicit constellation(modulation kind);

    int bits_per_symbol() const { return d_axes * d_bits_per_axis; }
    bool is_real() const { return d_axes == 1; }
    float half_width() const { return d_half_width; }

    /// The mean energy of THP's output, which fills the modulo's square: M / (M - 1) in M-QAM.
    float precoded_energy() const;

    void map(bits_in bits, samples_out symbols) const;
    void fold(samples_in symbols, samples_out folded) const;
    void decide(samples_in symbols, bool modulo, bits_out bits) const;

    /// Write ln P(1)/P(0) for each bit. `noise_variance` is that of a whole symbol. A part
    /// that is NaN or infinite gives zeros, and no LLR is either.
    void llrs(samples_in symbols, float noise_variance, bool modulo, std::span<float> out) const;

    /// The same with a variance for each `block` symbols. The last block may be short.
    void llrs(samples_in symbols,
              std::span<const float> noise_variances,
              std::size_t block,
              bool modulo,
              std::span<float> out) const;

    /// The same on levels, which are PAM's symbols or the parts of QAM's.
    void map_levels(bits_in bits, std::span<float> levels) const;
    void decide_levels(std::span<const float> levels, bool modulo, bits_out bits) const;
    void level_llrs(std::span<const float> levels,
                    float noise_variance,
                    bool modulo,
                    std::span<float> out) const;

    /// Half the distance between neighbouring levels.
    float half_spacing() const { return d_half_width / static_cast<float>(1 << d_bits_per_axis); }

private:
    int d_axes;
    int d_bits_per_axis;
    float d_half_width;
};

} // namespace gr::precoding::kernels
