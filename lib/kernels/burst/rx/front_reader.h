// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/equalise/tracking_equaliser.h"
#include "kernels/burst/format/message_coder.h"

namespace gr::precoding::kernels {

/// Reads the messages in a burst's front: the header, and the extension after it.
class front_reader
{
public:
    /// Read `message` from `symbols` symbols, which start at the front's block `first_block`.
    /// Return whether its checksum is right.
    bool read(burst_view& burst,
              front_layout layout,
              std::size_t first_block,
              std::size_t symbols,
              std::span<std::uint8_t> message);

private:
    tracking_equaliser d_equaliser;
    message_coder d_coder{ max_extension_bytes };
    reserve<sample> d_symbols{ max_front };
    reserve<float> d_variances{ max_blocks };
};

} // namespace gr::precoding::kernels
