// SPDX-License-Identifier: GPL-3.0-or-later
// The sizes and item types on which the single blocks of a link must agree.
#pragma once

#include "kernels/base/parameters.h"
#include "kernels/fec/constellation.h"

#include <gnuradio/io_signature.h>

#include <algorithm>
#include <string>

namespace gr::precoding {

/// A checked block, guard and guard_type, in symbols.
struct block_shape {
    block_shape(int block, int guard, std::string_view guard_type = "known-word")
        : block(kernels::in_range("block", block, 2, 65536)),
          guard(
              kernels::in_range("guard", guard, 0, std::min(kernels::max_feedback_taps, block / 2)))
    {
        constexpr std::array<std::string_view, 2> types{ "known-word", "cyclic-prefix" };
        prefix = kernels::choose("guard_type", guard_type, types) == 1 ? this->guard : 0;
    }

    std::size_t sent() const { return prefix + block; }
    std::size_t data() const { return sent() - guard; }
    std::size_t training() const { return guard + 2 * block; }

    /// Throw if a guard is too short for a filter. With no guard, the blocks are the user's affair.
    void
    check_covers(std::string_view parameter, std::size_t taps, std::size_t per_symbol = 1) const
    {
        const std::size_t needed = (taps + per_symbol - 2) / per_symbol;
        if (guard > 0 && needed > guard) {
            throw std::invalid_argument("guard (" + std::to_string(guard) + ") is shorter than " +
                                        std::string(parameter) + " (" + std::to_string(taps) +
                                        " taps): use a guard of " + std::to_string(needed) +
                                        " or more");
        }
    }

    std::size_t block;
    std::size_t guard;
    std::size_t prefix; ///< the guard if it is a cyclic prefix, else 0
};

inline gr::io_signature::sptr one_stream(std::size_t item_size = sizeof(kernels::sample))
{
    return gr::io_signature::make(1, 1, static_cast<int>(item_size));
}

inline gr::io_signature::sptr symbol_stream(const kernels::constellation& points)
{
    return one_stream(points.is_real() ? sizeof(float) : sizeof(kernels::sample));
}

} // namespace gr::precoding
