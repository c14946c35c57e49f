// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/precoding/api.h>

namespace gr::precoding {

/// The receiver for thp_fde_precoder, up to the modulo: the weight, Qᴴ and diag(R)⁻¹.
///
/// It learns of the channel as the precoder does, and must know the same. After each change a
/// `noise_variance` tag gives the mean variance of the output's error. Blocks are counted from the
/// start of the stream, or from the last `frame_start` tag.
class PRECODING_API thp_fde_equaliser : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<thp_fde_equaliser>;

    /// The parameters are thp_fde_precoder's.
    static sptr make(const std::string& modulation = "16qam",
                     const std::string& weight = "optimal",
                     int block = 128,
                     int guard = 16,
                     int dummy_symbols = 16,
                     const std::vector<gr_complex>& channel_taps = { 1 },
                     double noise_variance = 0);

    /// Each setter may be called from any thread, and acts at the next block.
    virtual void set_weight(const std::string& weight) = 0;
    virtual void set_channel_taps(const std::vector<gr_complex>& channel_taps) = 0;
    virtual void set_noise_variance(double noise_variance) = 0;
};

} // namespace gr::precoding
