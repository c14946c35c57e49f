// SPDX-License-Identifier: GPL-3.0-or-later
// Training sequences.
#pragma once

#include "kernels/base/types.h"

namespace gr::precoding::kernels {

/// Write the Zadoff-Chu sequence of root 1 and of this length: a chirp whose symbols and whose
/// spectrum are both flat.
void write_zadoff_chu(samples_out sequence);

} // namespace gr::precoding::kernels
