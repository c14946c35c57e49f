// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/precoding/api.h>

namespace gr::precoding {

/// The transmitter of joint THP/pre-FDE, or of pre-FDE alone (Takeda and Adachi).
///
/// Every block symbols become guard + block samples. `channel_taps` and `noise_variance` come as
/// tags, which act on the block that holds them, or on the `report` port, which acts at the next
/// block. After each change a `receiver_gain` tag says what pre_fde_receiver must divide by.
class PRECODING_API pre_fde_precoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<pre_fde_precoder>;

    /// \param modulation the constellation, as in symbol_mapper
    /// \param design THP's feedback: "optimal", "mmse" or "zf"; or "linear" for no THP
    /// \param block symbols in a block, from 2 to 4096
    /// \param guard symbols in the prefix, fewer than the block
    /// \param channel_taps the channel, one tap a symbol, at most guard + 1 of them
    /// \param noise_variance that of a received sample, for a constellation of unit energy
    static sptr make(const std::string& modulation = "16qam",
                     const std::string& design = "optimal",
                     int block = 128,
                     int guard = 16,
                     const std::vector<gr_complex>& channel_taps = { 1 },
                     double noise_variance = 0);

    /// Each setter may be called from any thread, and acts at the next block.
    virtual void set_design(const std::string& design) = 0;
    virtual void set_channel_taps(const std::vector<gr_complex>& channel_taps) = 0;
    virtual void set_noise_variance(double noise_variance) = 0;
};

} // namespace gr::precoding
