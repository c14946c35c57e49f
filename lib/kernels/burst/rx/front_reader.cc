// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/rx/front_reader.h"

namespace gr::precoding::kernels {

bool front_reader::read(burst_view& burst,
                        front_layout layout,
                        std::size_t first_block,
                        std::size_t symbols,
                        std::span<std::uint8_t> message)
{
    const block_format format{ layout.version(), layout.header_block(), layout.span() };
    const std::size_t first = layout.preamble() + layout.span() + first_block * format.block;
    const std::size_t blocks = divide_up(symbols, layout.header_symbols());
    equalised_symbols out{ d_symbols.first(blocks * layout.header_symbols()),
                           d_variances.first(blocks) };
    const auto decodes = [&] {
        allow_for_blanks(burst, first, format.block, out);
        d_coder.decode_robustly(out.symbols, out.variances, out.per_block, message);
        return crc_matches(message);
    };
    d_equaliser.as_still(burst, format, first, {}, out);
    if (decodes()) {
        return true;
    }
    // Only a channel that moves very fast needs the tracker this soon after the preamble. The
    // caller's view is left as it was, for what follows.
    if (layout.version() > 1 && burst.channel().noise_floor < 0.3F) {
        burst_view followed = burst;
        d_equaliser.as_moving(followed, format, first, {}, out);
        return decodes();
    }
    return false;
}

} // namespace gr::precoding::kernels
