// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/precoding/api.h>

namespace gr::precoding {

/// Turns what a partition_precoder sent, after the channel, into soft QPSK symbols.
///
/// The signs of an output's parts are the decision, and their sizes say how sure it is: demap them
/// as plain QPSK. A NaN gives zero.
///
/// With training, each frame's gives the first path's gain and phase, and is then dropped. Its tags
/// move to the frame's first symbol, and a `frame_start` tag says where it starts. Without, the
/// gain is `first_path`, or comes from the same message or tag as the precoder's taps.
class PRECODING_API partition_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<partition_decoder>;

    /// \param first_path the first path's gain as it is received: the magnitude of the first tap
    ///
    /// The other parameters must be the precoder's.
    static sptr make(gr_complex first_path = 1,
                     double half_cell = 0.75,
                     const std::string& encoding = "absolute",
                     int training = 0,
                     int guard = 1,
                     int block = 100);

    /// The gain in use, which is the latest estimate if there is training.
    virtual gr_complex first_path() const = 0;

    virtual void set_first_path(gr_complex first_path) = 0;
    virtual void set_half_cell(double half_cell) = 0;
};

} // namespace gr::precoding
