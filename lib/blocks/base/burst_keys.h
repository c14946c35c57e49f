// SPDX-License-Identifier: GPL-3.0-or-later
// What the burst blocks share: their buffer size, and the names of ports, tags and metadata.
#pragma once

#include <gnuradio/basic_block.h>

namespace gr::precoding {

inline constexpr int burst_buffer_items = 1 << 17;

/// A hierarchical block keeps both ends of its message connections alive. Given self() as an end,
/// it would own itself and never be freed.
inline basic_block_sptr without_owning(basic_block& block)
{
    return { basic_block_sptr(), &block };
}

struct burst_keys {
    const pmt::pmt_t packets = pmt::mp("packets");
    const pmt::pmt_t report = pmt::mp("report");
    const pmt::pmt_t sent = pmt::mp("sent");
    const pmt::pmt_t bursts = pmt::mp("bursts");
    const pmt::pmt_t symbols = pmt::mp("symbols");

    const pmt::pmt_t tx_sob = pmt::mp("tx_sob");
    const pmt::pmt_t tx_eob = pmt::mp("tx_eob");
    const pmt::pmt_t symbol_energy = pmt::mp("symbol_energy");
    const pmt::pmt_t mark = pmt::mp("mark");

    const pmt::pmt_t tags = pmt::mp("tags");
    const pmt::pmt_t sample = pmt::mp("sample");
    const pmt::pmt_t samples = pmt::mp("samples");
    const pmt::pmt_t precoded = pmt::mp("precoded");
    const pmt::pmt_t papr_db = pmt::mp("papr_db");
    const pmt::pmt_t snr_db = pmt::mp("snr_db");
    const pmt::pmt_t sinr_db = pmt::mp("sinr_db");
    const pmt::pmt_t frequency_offset = pmt::mp("frequency_offset");
    const pmt::pmt_t channel = pmt::mp("channel");
    const pmt::pmt_t scheme = pmt::mp("scheme");
    const pmt::pmt_t modulation = pmt::mp("modulation");
    const pmt::pmt_t code = pmt::mp("code");
    const pmt::pmt_t version = pmt::mp("version");
    const pmt::pmt_t guard = pmt::mp("guard");
    const pmt::pmt_t block = pmt::mp("block");
    const pmt::pmt_t inverted = pmt::mp("inverted");
    const pmt::pmt_t control = pmt::mp("control");
    const pmt::pmt_t block_ids = pmt::mp("block_ids");
    const pmt::pmt_t information = pmt::mp("information");
};

} // namespace gr::precoding
