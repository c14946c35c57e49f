// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/precoding/api.h>

namespace gr::precoding {

/// Puts any stream of symbols on the air, in frames at two samples a symbol.
///
/// A frame adds what frame_receiver needs to synchronise, and carries the stream's tags. It ends
/// before a `frame_start` tag, or after `length` symbols. Its first sample has a `tx_sob` tag and
/// its last a `tx_eob`. The latest `feedback_taps` tag is sent again with every frame.
class PRECODING_API frame_transmitter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<frame_transmitter>;

    /// \param length the most symbols in a frame, from 1 to 65,536
    /// \param guard the channel's memory in symbols, at most: from 4 to 256
    /// \param amplitude the RMS of the samples, for symbols of unit energy
    static sptr make(int length = 16384, int guard = 32, float amplitude = 0.3F);

    virtual void set_amplitude(float amplitude) = 0;
};

} // namespace gr::precoding
