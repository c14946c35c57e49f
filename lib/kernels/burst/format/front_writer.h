// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/format/header.h"
#include "kernels/burst/format/message_coder.h"

namespace gr::precoding::kernels {

/// Makes the symbols that go before a burst's data section. The transmitter sends them, and the
/// receiver makes them again, once it has read the header, to train on.
class front_writer
{
public:
    front_writer();

    /// Fill `front`, which ends either with the header's block or at header.section_start().
    void
    write(const burst_header& header, std::span<const std::uint8_t> extension, samples_out front);

private:
    std::array<std::vector<sample>, front_layout::count> d_preambles;
    std::array<std::vector<sample>, front_layout::count> d_words;
    message_coder d_coder{ max_extension_bytes };
    reserve<sample> d_symbols{ max_front };
};

} // namespace gr::precoding::kernels
