// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/dsp/sequences.h"

#include <numbers>

namespace gr::precoding::kernels {

void write_zadoff_chu(samples_out sequence)
{
    const std::size_t length = sequence.size();
    for (std::size_t n = 0; n < length; ++n) {
        const double half_cycles =
            static_cast<double>(n * (n + length % 2)) / static_cast<double>(length);
        sequence[n] = sample(std::polar(1.0, std::numbers::pi * half_cycles));
    }
}

} // namespace gr::precoding::kernels
