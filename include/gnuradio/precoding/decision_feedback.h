// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/precoding/api.h>
#include <gnuradio/sync_block.h>

namespace gr::precoding {

/// The feedback half of a DFE: z[k] = y[k] - sum over i >= 1 of b[i] decide(z[k - i]).
///
/// It writes z, for a demapper to follow. The feedforward half may be a feedforward_filter, an
/// fde_equaliser or an scfdma_demapper. A new filter comes as a `feedback_taps` tag, which acts at
/// its sample, or on the `report` port, which acts at the next block.
class PRECODING_API decision_feedback : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<decision_feedback>;

    /// \param modulation what is decided. The ports are complex for PAM too.
    /// \param feedback_taps the monic filter b, its leading 1 included
    /// \param block 0 for one endless stream. Otherwise the recursion starts anew every
    ///     block - guard symbols, as if the unique word had just been decided.
    /// \param guard the length of the unique word, which must already be out of the stream
    /// \param known_word `guard` symbols to use in place of block_framer's
    static sptr make(const std::string& modulation = "16qam",
                     const std::vector<gr_complex>& feedback_taps = { 1 },
                     int block = 0,
                     int guard = 0,
                     const std::vector<gr_complex>& known_word = {});

    /// Change the filter from any thread, at the next block.
    virtual void set_feedback_taps(const std::vector<gr_complex>& feedback_taps) = 0;
};

} // namespace gr::precoding
