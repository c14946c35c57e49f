// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/burst/burst_facts.h"

#include "blocks/base/ports.h"

#include <numbers>

namespace gr::precoding {
namespace {

/// Gathers entries into a dictionary of PMTs.
class dictionary_writer
{
public:
    explicit dictionary_writer(pmt::pmt_t& entries) : d_entries(entries) {}

    /// Every key is new, so the search that dict_add() would make for it is spared.
    template <class Value>
    void operator()(const pmt::pmt_t& key, Value value) const
    {
        d_entries = pmt::acons(key, convert(value), d_entries);
    }

private:
    static pmt::pmt_t convert(bool value) { return pmt::from_bool(value); }
    static pmt::pmt_t convert(long value) { return pmt::from_long(value); }
    static pmt::pmt_t convert(double value) { return pmt::from_double(value); }
    static pmt::pmt_t convert(std::string_view text) { return pmt::mp(std::string(text)); }
    static pmt::pmt_t convert(burst_facts::bytes values) { return to_pmt(values); }
    static pmt::pmt_t convert(kernels::samples_in values) { return to_pmt(values); }

    static pmt::pmt_t convert(std::span<const std::uint32_t> values)
    {
        return pmt::init_u32vector(values.size(), values.data());
    }

    static pmt::pmt_t convert(std::span<const float> values)
    {
        return pmt::init_f32vector(values.size(), values.data());
    }

    static pmt::pmt_t convert(std::span<const burst_facts::bytes> packets)
    {
        pmt::pmt_t all = pmt::make_vector(packets.size(), pmt::PMT_NIL);
        for (std::size_t i = 0; i < packets.size(); ++i) {
            pmt::vector_set(all, i, packets[i].empty() ? pmt::PMT_NIL : to_pmt(packets[i]));
        }
        return all;
    }

    pmt::pmt_t& d_entries;
};

} // namespace

burst_facts::burst_facts(const kernels::decoded_burst& burst)
    : d_header(burst.source->header),
      d_on_air(burst.source->on_air),
      d_snr_db(-10 * std::log10(burst.source->received.channel.noise_variance)),
      d_sinr_db(10 * std::log10(burst.sinr)),
      d_frequency_offset(burst.source->received.sync.phase_increment / std::numbers::pi),
      d_is_inverted(burst.source->received.cleaned.cleaned().inverted),
      d_information(burst.information.begin(), burst.information.end())
{
    const kernels::sample_buffer& response = burst.source->received.channel.response;
    d_channel.assign(response.begin(), response.end());
    for (const kernels::block_group& group : burst.groups) {
        for (std::size_t i = 0; i < group.count; ++i) {
            d_block_ids.push_back(static_cast<std::uint16_t>(group.first_id + i));
        }
    }

    std::size_t size = burst.control.size() + burst.report.size();
    for (const bytes packet : burst.packets) {
        size += packet.size();
    }
    d_bytes.reserve(size); // so that what is kept never moves
    const auto keep = [&](bytes original) {
        d_bytes.insert(d_bytes.end(), original.begin(), original.end());
        return bytes(d_bytes).last(original.size());
    };
    d_control = keep(burst.control);
    d_report = keep(burst.report);
    d_packets.reserve(burst.packets.size());
    for (const bytes packet : burst.packets) {
        d_packets.push_back(keep(packet));
    }
}

pmt::pmt_t burst_facts::measurements() const
{
    pmt::pmt_t entries = pmt::make_dict();
    for_each_measurement(dictionary_writer(entries));
    return entries;
}

pmt::pmt_t burst_facts::dictionary() const
{
    pmt::pmt_t entries = pmt::make_dict();
    for_each(dictionary_writer(entries));
    return entries;
}

const burst_keys& burst_facts::keys()
{
    static const burst_keys all;
    return all;
}

} // namespace gr::precoding
