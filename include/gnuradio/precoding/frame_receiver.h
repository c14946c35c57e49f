// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/precoding/api.h>

namespace gr::precoding {

/// Finds frame_transmitter's frames at two samples a symbol, and gives their symbols and tags.
///
/// It corrects frequency, phase, timing, clock drift and level, and does not equalise. The channel
/// that is left has unit energy, and its first path is real and at no delay. A frame comes out
/// whole or not at all. Its first symbol has the tags `frame_start`, whose value is the frame's
/// number, `snr_db`, `frequency_offset` (over the symbol rate) and `clock_drift_ppm`.
class PRECODING_API frame_receiver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<frame_receiver>;

    static sptr make();
};

} // namespace gr::precoding
