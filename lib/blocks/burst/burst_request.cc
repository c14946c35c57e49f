// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/burst/burst_request.h"

#include "blocks/base/ports.h"
#include "kernels/base/parameters.h"

namespace gr::precoding {
namespace {

std::span<const std::uint8_t> required_bytes(const pmt::pmt_t& value, const char* what)
{
    if (const auto bytes = bytes_in(value)) {
        return *bytes;
    }
    throw std::invalid_argument(std::string(what) + " must be a vector of bytes");
}

void read_groups(const pmt::pmt_t& value, std::vector<kernels::block_group>& groups)
{
    std::size_t count = 0;
    const std::uint32_t* row = pmt::u32vector_elements(value, count);
    if (count % 5 != 0) {
        throw std::invalid_argument("code_blocks must have five numbers for each group");
    }
    groups.clear();
    for (; groups.size() < count / 5; row += 5) {
        groups.push_back({ row[0], row[1], row[2], { row[3], row[4] } });
    }
}

} // namespace

pmt::pmt_t metadata_item(const pmt::pmt_t& pdu, const pmt::pmt_t& key)
{
    const bool has_metadata = pmt::is_pair(pdu) && pmt::is_dict(pmt::car(pdu));
    return has_metadata ? pmt::dict_ref(pmt::car(pdu), key, pmt::PMT_NIL) : pmt::PMT_NIL;
}

std::vector<pmt::pmt_t> split_to_fit(const pmt::pmt_t& pdu)
{
    constexpr std::size_t most = kernels::max_packet_bytes;
    const auto data = bytes_in(pdu);
    if (!data || data->size() <= most ||
        !pmt::is_null(metadata_item(pdu, pmt::mp("packet_bytes"))) ||
        !pmt::is_null(metadata_item(pdu, pmt::mp("code_blocks")))) {
        return { pdu };
    }
    const bool has_metadata = pmt::is_pair(pdu) && pmt::is_dict(pmt::car(pdu));
    pmt::pmt_t metadata = has_metadata ? pmt::car(pdu) : pmt::make_dict();
    std::vector<pmt::pmt_t> pieces;
    auto rest = *data;
    for (; rest.size() > most; rest = rest.subspan(most)) {
        pieces.push_back(
            pmt::cons(pmt::dict_delete(metadata, pmt::mp("mark")), to_pmt(rest.first(most))));
        metadata = pmt::dict_delete(metadata, pmt::mp("tags"));
        metadata = pmt::dict_delete(metadata, pmt::mp("control"));
    }
    pieces.push_back(pmt::cons(metadata, to_pmt(rest)));
    return pieces;
}

void read_burst_request(const pmt::pmt_t& pdu,
                        kernels::burst_request& request,
                        std::vector<kernels::block_group>& groups)
{
    request.payload = required_bytes(pdu, "its data");
    if (!pmt::is_pair(pdu) || !pmt::is_dict(pmt::car(pdu))) {
        return;
    }
    for (pmt::pmt_t rest = pmt::car(pdu); pmt::is_pair(rest); rest = pmt::cdr(rest)) {
        const std::string key =
            pmt::is_symbol(pmt::caar(rest)) ? pmt::symbol_to_string(pmt::caar(rest)) : "";
        const pmt::pmt_t value = pmt::cdar(rest);
        if (key == "modulation") {
            request.format.modulation = kernels::parse_modulation(pmt::symbol_to_string(value));
        } else if (key == "code") {
            request.format.code = kernels::parse_code(pmt::symbol_to_string(value));
        } else if (key == "block") {
            request.format.block = pmt::to_long(value);
        } else if (key == "guard") {
            request.format.guard = pmt::to_long(value);
        } else if (key == "packet_bytes") {
            std::size_t count = 0;
            const std::uint32_t* lengths = pmt::u32vector_elements(value, count);
            request.packet_bytes = { lengths, count };
        } else if (key == "code_blocks") {
            read_groups(value, groups);
            request.groups = groups;
        } else if (key == "front_repeats") {
            request.format.front_repeats = pmt::to_long(value);
        } else if (key == "control") {
            request.control = required_bytes(value, "control");
        } else if (key == "report") {
            request.report = required_bytes(value, "report");
        } else if (key == "carry_taps") {
            request.carry_taps = pmt::to_bool(value);
        } else if (key == "tags" && !pmt::is_dict(value)) {
            throw std::invalid_argument("tags must be a dictionary");
        }
    }
}

} // namespace gr::precoding
