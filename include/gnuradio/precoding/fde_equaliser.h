// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/precoding/api.h>

namespace gr::precoding {

/// Equalises guarded blocks in the frequency domain, and gives their data symbols.
///
/// `channel_taps`, `noise_variance` and `feedback_taps` come as tags, which act on the block that
/// holds them, or on the `report` port, which acts at the next block. After each change a
/// `noise_variance` tag gives the variance of the output's error. Blocks are counted from the
/// start of the stream, or from the last `frame_start` tag.
class PRECODING_API fde_equaliser : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<fde_equaliser>;

    /// The first three parameters are block_framer's. A guard of 0 takes bare cyclic blocks.
    ///
    /// \param weight "zf", "mmse", "egc" or "mrc"
    /// \param channel_taps the channel, one tap a sample
    /// \param noise_variance that of a sample, for symbols of unit energy
    /// \param feedback_taps the monic filter that the transmitter used
    /// \param samples_per_symbol of the input; the output has one
    static sptr make(int block = 256,
                     int guard = 32,
                     const std::string& guard_type = "known-word",
                     const std::string& weight = "mmse",
                     const std::vector<gr_complex>& channel_taps = { 1 },
                     double noise_variance = 0,
                     const std::vector<gr_complex>& feedback_taps = { 1 },
                     int samples_per_symbol = 1);

    /// Each setter may be called from any thread, and acts at the next block.
    virtual void set_weight(const std::string& weight) = 0;
    virtual void set_channel_taps(const std::vector<gr_complex>& channel_taps) = 0;
    virtual void set_noise_variance(double noise_variance) = 0;
    virtual void set_feedback_taps(const std::vector<gr_complex>& feedback_taps) = 0;
};

} // namespace gr::precoding
