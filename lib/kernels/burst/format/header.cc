// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/format/header.h"

#include "kernels/base/fields.h"
#include "kernels/estimate/report.h"
#include "kernels/fec/crc.h"

#include <bit>
#include <cmath>

namespace gr::precoding::kernels {
namespace {

constexpr float gain_steps_per_db = 8;
constexpr unsigned precoded_flag = 1;
constexpr unsigned carried_flag = 2;

} // namespace

float burst_header::gain() const
{
    return std::pow(10.0F, static_cast<float>(gain_steps) / gain_steps_per_db / 20);
}

void burst_header::choose_gain(float energy)
{
    const float steps = -10 * std::log10(energy) * gain_steps_per_db;
    gain_steps = static_cast<int>(std::lround(steps > -128 ? std::min(steps, 127.0F) : -128));
}

std::size_t burst_header::extension_bytes() const
{
    const std::size_t body = (packets > 1 ? 2 * packets : 0) + report_bytes + control_bytes;
    return body == 0 ? 0 : body + crc_bytes;
}

std::size_t burst_header::message_bytes() const { return payload_bytes + packets * crc_bytes; }

std::size_t burst_header::coded_bits() const
{
    return packets == 0 ? 0 : codec::coded_bits(code, 8 * message_bytes());
}

std::size_t burst_header::data_symbols() const
{
    return divide_up(coded_bits(), constellation(modulation).bits_per_symbol());
}

const char* burst_header::fault() const
{
    if (static_cast<std::size_t>(scheme) >= scheme_names.size() ||
        static_cast<std::size_t>(modulation) >= burst_modulation_names.size()) {
        return "the scheme or modulation is unknown";
    }
    if (named_index(code) == named_codes.size()) {
        return "a burst of version 1 cannot carry this turbo rate: use 1/2, 3/4 or 8/9";
    }
    if (!std::has_single_bit(block) || block < min_block || block > max_block) {
        return "block must be a power of two from 64 to 4096";
    }
    if (guard < min_guard || guard > max_feedback_taps || guard > block / 2) {
        return "guard must be from 4 to 256, and at most half of block";
    }
    if (packets > max_packets || payload_bytes > max_payload_bytes) {
        return "a burst holds at most 64 packets and 65536 bytes";
    }
    if (payload_bytes < packets || payload_bytes > packets * max_packet_bytes) {
        return "a packet must have from 1 to 8192 bytes";
    }
    if (control_bytes > max_control_bytes || report_bytes > max_report_bytes) {
        return "control must have at most 2048 bytes, and a report at most 1600";
    }
    return nullptr;
}

void pack_header(const burst_header& header, std::span<std::uint8_t, header_bytes> bytes)
{
    const auto nibbles = [](auto low, auto high) {
        return static_cast<unsigned>(low) | static_cast<unsigned>(high) << 4U;
    };
    const bool carried = header.report_bytes > 0;
    const unsigned flags = (header.precoded ? precoded_flag : 0) | (carried ? carried_flag : 0);
    field_writer fields(bytes);
    fields.put(nibbles(burst_version, header.scheme), 1);
    fields.put(nibbles(header.modulation, named_index(header.code)), 1);
    fields.put(nibbles(std::countr_zero(header.block), flags), 1);
    fields.put(header.guard - 1, 1);
    fields.put(header.settings, 2);
    fields.put(header.gain_steps + 128, 1);
    fields.put(header.packets, 1);
    fields.put(header.payload_bytes, 3);
    fields.put(header.control_bytes, 2);
    fields.put(carried ? header.report_bytes : header.report_name, 3);
    append_crc(bytes);
}

bool unpack_header(std::span<const std::uint8_t, header_bytes> bytes, burst_header& header)
{
    field_reader fields(bytes);
    const unsigned kind = fields.take(1);
    const unsigned coding = fields.take(1);
    const unsigned shape = fields.take(1);
    const unsigned flags = shape >> 4U;
    header.scheme = static_cast<scheme>(kind >> 4U);
    header.modulation = static_cast<modulation>(coding & 15U);
    if (coding >> 4U >= named_codes.size()) {
        return false;
    }
    header.code = named_codes[coding >> 4U].value;
    header.block = 1U << (shape & 15U);
    header.precoded = (flags & precoded_flag) != 0;
    header.guard = fields.take(1) + 1;
    header.settings = fields.take(2);
    header.gain_steps = static_cast<int>(fields.take(1)) - 128;
    header.packets = fields.take(1);
    header.payload_bytes = fields.take(3);
    header.control_bytes = fields.take(2);
    header.report_name = fields.take(3);
    header.report_bytes = (flags & carried_flag) != 0 ? header.report_name : 0;
    return crc_matches(bytes) && (kind & 15U) == burst_version &&
           flags <= (precoded_flag | carried_flag) && header.fault() == nullptr;
}

} // namespace gr::precoding::kernels
