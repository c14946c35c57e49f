// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/format/front_writer.h"

namespace gr::precoding::kernels {

front_writer::front_writer()
{
    for (std::size_t index = 0; index < front_layout::count; ++index) {
        const front_layout layout = front_layout::at(index);
        d_preambles[index] = layout.training();
        d_words[index].resize(layout.span());
        write_unique_word(layout.version(), d_words[index]);
    }
}

void front_writer::write(const burst_header& header,
                         std::span<const std::uint8_t> extension,
                         samples_out front)
{
    const front_layout layout = header.front();
    const samples_out blocks = front.subspan(layout.preamble());
    const std::size_t per_block = layout.header_symbols();
    const samples_out symbols = d_symbols.first(blocks.size() / layout.header_block() * per_block);
    std::array<std::uint8_t, header_bytes> packed{};
    pack_header(header, packed);
    d_coder.encode_robustly(packed, symbols.first(per_block));
    if (symbols.size() > per_block) {
        d_coder.encode_robustly(extension, symbols.subspan(per_block));
    }
    std::ranges::copy(d_preambles[layout.index()], front.begin());
    insert_unique_words(symbols, layout.header_block(), d_words[layout.index()], blocks);
}

} // namespace gr::precoding::kernels
