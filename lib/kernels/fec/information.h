// SPDX-License-Identifier: GPL-3.0-or-later
// What a constellation carries in Gaussian noise when each bit is decoded from its own LLR: the
// mutual information of bit-interleaved coded modulation.
//
// `sinr` is a power ratio: one over the noise variance that the demapper is given. With the modulo
// it therefore leaves out THP's growth in power. The first call for a curve tabulates it, which
// takes some milliseconds and a lock, so make it before running.
#pragma once

#include "kernels/fec/constellation.h"

namespace gr::precoding::kernels {

/// In bits per symbol. An SINR that is not above zero, or is NaN, gives zero.
double mutual_information(modulation kind, double sinr, bool modulo);

/// The inverse. It is infinite for as many bits as a symbol has, or more.
double sinr_for_information(modulation kind, double bits, bool modulo);

} // namespace gr::precoding::kernels
