// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/format/layout.h"

namespace gr::precoding::kernels {

/// What the equaliser hands the demapper: symbols, and the variance of their error in each block.
struct equalised_symbols {
    samples_out symbols;        ///< before any modulo
    std::span<float> variances; ///< it comes with room to spare, and set_blocks() cuts it to size
    std::size_t per_block = 1;  ///< symbols; the last block may have fewer

    void set_blocks(std::size_t symbols_per_block, float variance)
    {
        per_block = symbols_per_block;
        variances = { variances.data(), divide_up(symbols.size(), per_block) };
        std::ranges::fill(variances, variance);
    }

    samples_out blocks(std::size_t first, std::size_t end) const
    {
        return symbols.first(std::min(end * per_block, symbols.size())).subspan(first * per_block);
    }

    samples_out block(std::size_t index) const { return blocks(index, index + 1); }
};

/// The most blocks that a burst can have.
inline constexpr std::size_t max_blocks = max_section / min_block;

} // namespace gr::precoding::kernels
