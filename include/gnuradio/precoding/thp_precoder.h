// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/precoding/api.h>
#include <gnuradio/sync_block.h>

namespace gr::precoding {

/// Tomlinson-Harashima precoding: x[k] = mod(s[k] - sum over i >= 1 of b[i] x[k - i]).
///
/// The ports are complex for QAM and float for PAM. A new filter comes as a `feedback_taps` tag,
/// which acts at its sample, or on the `report` port, which acts at the next block. The block
/// tags the first sample that used a filter, so that a simulated receiver can match it.
class PRECODING_API thp_precoder : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<thp_precoder>;

    /// \param modulation sets the modulo's half-width and the ports' type
    /// \param feedback_taps the monic filter b, its leading 1 included
    /// \param block 0 for one endless stream. Otherwise the recursion starts anew every
    ///     block - guard symbols, as if the unique word had just been sent.
    /// \param guard the length of the unique word, which this block does not insert
    /// \param known_word `guard` symbols to use in place of block_framer's, or of PAM's zeros
    static sptr make(const std::string& modulation = "16qam",
                     const std::vector<gr_complex>& feedback_taps = { 1 },
                     int block = 0,
                     int guard = 0,
                     const std::vector<gr_complex>& known_word = {});

    /// Change the filter from any thread, at the next block.
    virtual void set_feedback_taps(const std::vector<gr_complex>& feedback_taps) = 0;
};

} // namespace gr::precoding
