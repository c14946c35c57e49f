// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/precoding/api.h>

namespace gr::precoding {

/// Cuts symbols into guarded blocks, and inserts the training that channel_estimator reads.
///
/// A frame is the unique word, two training blocks and `training_period` data blocks. Its first
/// sample has a `frame_start` tag. Zeros fill the last block of a stream.
class PRECODING_API block_framer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<block_framer>;

    /// \param block the symbols in the equaliser's transform
    /// \param guard the symbols in a guard, at most half a block
    /// \param guard_type "known-word" ends each block, after block - guard data symbols;
    ///     "cyclic-prefix" goes before a whole block of them. THP needs the unique word.
    /// \param training_period the data blocks in a frame, or 0 for no training. Then the one tag
    ///     is on the first data block, after the word that leads into it.
    static sptr make(int block = 256,
                     int guard = 32,
                     const std::string& guard_type = "known-word",
                     int training_period = 16);
};

} // namespace gr::precoding
