// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/precoding/api.h>

namespace gr::precoding {

/// One user's SC-FDMA transmitter: a DFT, a weight on each bin, the mapping to subcarriers, the
/// inverse FFT and a cyclic prefix. Both transforms are unitary. Add the outputs of several
/// mappers on different subcarriers, and their users share each symbol.
///
/// New weights come as a `weights` tag, which acts on the block that holds it and goes no further,
/// or on the `report` port. A `frame_start` tag drops an unfinished block and restarts `prefixes`.
class PRECODING_API scfdma_mapper : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<scfdma_mapper>;

    /// \param block the DFT's size, which is the number of the user's subcarriers
    /// \param fft_size the subcarriers of all users
    /// \param first_subcarrier where the DFT's bin 0 goes, counted from DC; it may be negative
    /// \param spacing between the user's subcarriers: 1 is localised, and more is distributed
    /// \param prefixes lengths of the cyclic prefix in samples, used in turn
    /// \param half_shift move every subcarrier up by half, as LTE's uplink does
    /// \param guard zeros that this block puts at each block's end, for THP or decision feedback
    /// \param weights a factor for each subcarrier, or none for all ones
    static sptr make(int block = 256,
                     int fft_size = 512,
                     int first_subcarrier = 0,
                     int spacing = 1,
                     const std::vector<int>& prefixes = { 64 },
                     bool half_shift = false,
                     int guard = 0,
                     const std::vector<gr_complex>& weights = {});

    /// Change the weights from any thread, at the next block.
    virtual void set_weights(const std::vector<gr_complex>& weights) = 0;
};

} // namespace gr::precoding
