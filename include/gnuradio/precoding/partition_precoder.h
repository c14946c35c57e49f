// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/precoding/api.h>

namespace gr::precoding {

/// Precodes QPSK symbols against a channel's echoes with a constant envelope (Chan and Zhuang
/// 1999).
///
/// Only the quadrant of an input symbol counts, and every output has magnitude 1. The output is
/// turned back by the first path's phase, so the receiver sees that path real and positive.
///
/// New taps from the setter or the `report` port apply from the next frame, or at once if there is
/// no training. A `channel_taps` tag applies at its symbol. A `frame_start` tag starts a new frame,
/// and tags on a frame's first symbol move to the start of its training.
class PRECODING_API partition_precoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<partition_precoder>;

    /// \param channel_taps 1 to 257 taps a symbol apart, from the first path on
    /// \param half_cell half the side of a cell, from 0.707 to 0.8
    /// \param encoding `absolute`, `differential` or `pi/4-dqpsk`
    /// \param training known symbols sent before each frame: 0, or more than twice the guard
    /// \param guard the longest echo, in symbols, that the training must cancel
    /// \param block the data symbols in a frame, if there is training
    static sptr make(const std::vector<gr_complex>& channel_taps,
                     double half_cell = 0.75,
                     const std::string& encoding = "absolute",
                     int training = 0,
                     int guard = 1,
                     int block = 100);

    virtual void set_channel_taps(const std::vector<gr_complex>& channel_taps) = 0;
    virtual void set_half_cell(double half_cell) = 0;
};

} // namespace gr::precoding
