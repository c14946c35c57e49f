// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/precoding/api.h>

namespace gr::precoding {

/// Measures the channel from block_framer's training, which it removes from the stream.
///
/// Each frame's first data sample gets `channel_taps` and `noise_variance` tags. The `report`
/// port gives a packed report, with the same two as its metadata. Frames are counted from the
/// start of the stream, or from the last `frame_start` tag.
class PRECODING_API channel_estimator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<channel_estimator>;

    /// The first four parameters are block_framer's.
    ///
    /// \param taps the feedback taps to report after the leading 1, or `guard` if that is fewer
    /// \param report_channel whether reports also carry the channel's taps
    /// \param align whether to move the blocks, by up to a quarter of one earlier or three quarters
    /// later, when the channel does not lie within the guard
    static sptr make(int block = 256,
                     int guard = 32,
                     const std::string& guard_type = "known-word",
                     int training_period = 16,
                     int taps = 32,
                     bool report_channel = false,
                     bool align = true);
};

} // namespace gr::precoding
