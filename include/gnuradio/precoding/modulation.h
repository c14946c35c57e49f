// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/precoding/api.h>

#include <string>
#include <vector>

namespace gr::precoding {

/// Describe a constellation as a `modulation` for the blocks that take or give symbols.
///
/// They then work in its scale and with its labels. Python does this by itself for a GNU Radio
/// constellation object.
///
/// \param points by label, as gr::digital::constellation::points() gives them
/// \throws std::invalid_argument unless they are a square grid about zero, along the axes
PRECODING_API std::string modulation_of(const std::vector<gr_complex>& points);

} // namespace gr::precoding
