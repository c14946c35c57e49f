// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/precoding/api.h>

namespace gr::precoding {

/// Maps bits, one to a byte, to Gray-labelled symbols of unit mean energy.
///
/// The output is complex for QAM and float for PAM. Zeros fill the last symbol of a stream.
class PRECODING_API symbol_mapper : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<symbol_mapper>;

    static sptr make(const std::string& modulation = "16qam");
};

} // namespace gr::precoding
