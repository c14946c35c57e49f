// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/burst_keys.h"
#include "kernels/burst/rx/decoder.h"

namespace gr::precoding {

/// The metadata of a received burst, with its own copy of everything.
///
/// A dictionary of PMTs takes a hundred allocations, which is a fifth of the work on a short burst.
/// So a metadata_reader is sent this object in the dictionary's place, and reads it with
/// for_each().
class burst_facts : public pmt::pmt_base
{
public:
    using bytes = std::span<const std::uint8_t>;

    explicit burst_facts(const kernels::decoded_burst& burst);

    std::span<const bytes> packets() const { return d_packets; } ///< empty where one was lost
    bytes report() const { return d_report; }
    bool is_inverted() const { return d_is_inverted; }

    /// The dictionary that goes with each packet, and the whole one.
    pmt::pmt_t measurements() const;
    pmt::pmt_t dictionary() const;

    /// Call `visit(key, value)` on each entry of the whole dictionary. A value is a number, a bool,
    /// a string_view or a span.
    template <class Visit>
    void for_each(Visit visit) const
    {
        for_each_measurement(visit);
        const burst_keys& key = keys();
        const auto name = [](const auto& names, auto value) {
            return names[static_cast<std::size_t>(value)];
        };
        visit(key.samples, static_cast<long>(d_on_air.size()));
        visit(key.scheme, name(kernels::scheme_names, d_header.scheme));
        visit(key.modulation, name(kernels::modulation_names, d_header.modulation));
        visit(key.code, std::string_view(d_header.code.name()));
        visit(key.precoded, d_header.precoded);
        visit(key.sinr_db, d_sinr_db);
        visit(key.version, static_cast<long>(d_header.version));
        visit(key.guard, static_cast<long>(d_header.guard));
        visit(key.block, static_cast<long>(d_header.block));
        visit(key.inverted, d_is_inverted);
        visit(key.control, d_control);
        visit(key.report, d_report);
        if (!d_block_ids.empty()) {
            visit(key.block_ids, std::span<const std::uint32_t>(d_block_ids));
            visit(key.information, std::span<const float>(d_information));
        }
        visit(key.packets, packets());
    }

private:
    static const burst_keys& keys();

    template <class Visit>
    void for_each_measurement(Visit visit) const
    {
        const burst_keys& key = keys();
        visit(key.snr_db, d_snr_db);
        visit(key.frequency_offset, d_frequency_offset);
        visit(key.channel, kernels::samples_in(d_channel));
        visit(key.sample, std::max<long>(d_on_air.begin, 0));
    }

    kernels::burst_header d_header;
    kernels::stretch d_on_air;
    double d_snr_db;
    double d_sinr_db;
    double d_frequency_offset; // in symbol rates
    bool d_is_inverted;
    std::vector<kernels::sample> d_channel;
    std::vector<std::uint32_t> d_block_ids;
    std::vector<float> d_information;
    std::vector<std::uint8_t> d_bytes; // in which the three below lie
    bytes d_control;
    bytes d_report;
    std::vector<bytes> d_packets;
};

} // namespace gr::precoding
