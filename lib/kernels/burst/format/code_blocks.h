// SPDX-License-Identifier: GPL-3.0-or-later
// The data of a hybrid-ARQ burst: runs of many code blocks, spread over the whole data section.
#pragma once

#include "kernels/base/fields.h"
#include "kernels/fec/harq.h"

#include <numeric>

namespace gr::precoding::kernels {

inline constexpr std::size_t max_code_blocks = 255; ///< in a burst

/// Code blocks of one size and of consecutive ids, of each of which a burst has the same run.
struct block_group {
    static constexpr std::size_t packed_bytes = 7;

    std::size_t first_id = 0; ///< ids have 16 bits, and wrap
    std::size_t count = 0;
    std::size_t packet_bytes = 0;
    buffer_run run; ///< one that starts at 0 is a block's first

    bool is_valid() const
    {
        return first_id <= UINT16_MAX && count >= 1 && count <= max_code_blocks &&
               packet_bytes >= 1 && packet_bytes <= max_block_bytes && run.start < 1024 &&
               run.length >= 1 && run.length <= max_run_length;
    }

    void write(field_writer& fields) const
    {
        fields.put(first_id, 2);
        fields.put(count, 1);
        fields.put(packet_bytes | run.start << 10U | run.length << 20U, 4);
    }

    static block_group read(field_reader& fields)
    {
        const std::size_t first_id = fields.take(2);
        const std::size_t count = fields.take(1);
        const std::size_t sizes = fields.take(4);
        return { first_id, count, sizes & 1023U, { sizes >> 10U & 1023U, sizes >> 20U } };
    }
};

/// What a burst's groups add up to.
struct group_totals {
    std::size_t blocks = 0;
    std::size_t packet_bytes = 0;
    std::size_t units = 0;
    bool is_valid = true;

    explicit group_totals(std::span<const block_group> groups)
    {
        for (const block_group& group : groups) {
            blocks += group.count;
            packet_bytes += group.count * group.packet_bytes;
            units += group.count * group.run.length;
            is_valid = is_valid && group.is_valid() && blocks <= max_code_blocks;
        }
    }
};

/// Gives each unit of coded bits its place in the burst. A step of the golden section spreads any
/// run evenly, so that all code blocks share the fades and the pulses alike.
class unit_interleaver
{
public:
    explicit unit_interleaver(std::size_t units) : d_units(units), d_step(units * 382 / 1000)
    {
        while (std::gcd(d_step, d_units) != 1) {
            ++d_step;
        }
    }

    /// The bit of the data section at which the next unit starts.
    std::size_t next()
    {
        const std::size_t place = d_place;
        d_place = (d_place + d_step) % d_units;
        return run_unit * place;
    }

private:
    std::size_t d_units;
    std::size_t d_step;
    std::size_t d_place = 0;
};

} // namespace gr::precoding::kernels
