// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/precoding/api.h>

namespace gr::precoding {

/// The receiver for pre_fde_precoder, up to the modulo: it drops each prefix and divides by a gain.
///
/// A `receiver_gain` tag, real or complex, acts on the block that holds it. Blocks are counted from
/// the start of the stream, or from the last `frame_start` tag.
class PRECODING_API pre_fde_receiver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<pre_fde_receiver>;

    /// \param block symbols in a block, from 2 to 4096
    /// \param guard symbols in the prefix, fewer than the block
    /// \param gain what a symbol arrives multiplied by
    static sptr make(int block = 128, int guard = 16, gr_complex gain = 1);

    /// May be called from any thread, and acts at the next block.
    virtual void set_gain(gr_complex gain) = 0;
};

} // namespace gr::precoding
