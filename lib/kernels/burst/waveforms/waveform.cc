// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/waveforms/waveform.h"

namespace gr::precoding::kernels {

void waveform::demap(const burst_header& header,
                     const equalised_symbols& in,
                     std::span<float> llrs) const
{
    constellation(header.modulation)
        .llrs(in.symbols, in.variances, in.per_block, header.precoded, llrs);
}

} // namespace gr::precoding::kernels
