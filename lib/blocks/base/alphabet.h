// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/fec/constellation.h"

#include <string>
#include <vector>

namespace gr::precoding {

/// A stream block's `modulation`: one of ours by name, or a square grid with a scale and labels of
/// its own, as modulation_of() describes it.
class alphabet
{
public:
    explicit alphabet(std::string_view modulation);

    kernels::modulation kind() const { return d_kind; }

    /// The same grid at unit mean energy, with our labels.
    const kernels::constellation& grid() const { return d_grid; }

    /// The root of its mean energy.
    float scale() const { return d_scale; }
    float half_width() const { return d_scale * d_grid.half_width(); }

    /// Short, and the same for two alphabets only if they agree.
    const std::string& name() const { return d_name; }

    // These are the grid's methods, in this scale and with these labels. Levels are PAM's symbols,
    // or the parts of QAM's.
    void map_levels(kernels::bits_in bits, std::span<float> levels) const;
    void decide_levels(std::span<const float> levels, bool modulo, kernels::bits_out bits) const;
    void level_llrs(std::span<const float> levels,
                    float noise_variance,
                    bool modulo,
                    std::span<float> out) const;

private:
    void
    symbol_llrs(kernels::sample symbol, float variance, bool modulo, std::span<float> out) const;

    kernels::modulation d_kind;
    kernels::constellation d_grid;
    float d_scale = 1;
    std::string d_name;
    std::vector<unsigned> d_labels;        ///< by our label; empty for one of ours
    std::vector<kernels::sample> d_points; ///< by its own label; empty for one of ours
};

} // namespace gr::precoding
