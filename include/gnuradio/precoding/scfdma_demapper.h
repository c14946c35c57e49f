// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/precoding/api.h>

namespace gr::precoding {

/// Takes one user's symbols out of an SC-FDMA signal, and equalises them with a weight on each
/// subcarrier. The stream must start with a prefix, or a `frame_start` tag must mark one.
///
/// Its parameters, tags and port are scfdma_mapper's. It drops the guard that the mapper added.
class PRECODING_API scfdma_demapper : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<scfdma_demapper>;

    /// \param advance how far back into the prefix the FFT's window opens, from 0 to 1. It leaves
    ///     room for a signal that comes early, and takes as much from the room for echoes.
    static sptr make(int block = 256,
                     int fft_size = 512,
                     int first_subcarrier = 0,
                     int spacing = 1,
                     const std::vector<int>& prefixes = { 64 },
                     bool half_shift = false,
                     int guard = 0,
                     const std::vector<gr_complex>& weights = {},
                     double advance = 0);

    /// Change the weights from any thread, at the next block.
    virtual void set_weights(const std::vector<gr_complex>& weights) = 0;
};

} // namespace gr::precoding
