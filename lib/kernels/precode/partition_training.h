// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/types.h"

#include <vector>

namespace gr::precoding::kernels {

/// Known symbols from which a plain average gives the first path (Chan and Zhuang 1999, eq. 9).
///
/// They are a chirp behind a cyclic prefix of `guard` symbols. The chirp is orthogonal to its own
/// shifts, so echoes of up to `guard` symbols cancel in the average, as they do with the paper's
/// binary example, but for any length.
class first_path_training
{
public:
    static constexpr int max_length = 65536;

    /// A length of 0 means no training.
    first_path_training(int length, int guard);

    samples_in symbols() const { return d_symbols; }

    /// The error's variance is the noise's over length - guard.
    sample estimate(samples_in received) const;

private:
    std::vector<sample> d_symbols;
    std::size_t d_guard;
};

} // namespace gr::precoding::kernels
