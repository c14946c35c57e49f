// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/format/header.h"

#include "kernels/burst/format/code_blocks.h"
#include "kernels/burst/format/message_coder.h"
#include "kernels/estimate/report.h"
#include "kernels/fec/crc.h"

#include <bit>
#include <cmath>
#include <utility>

namespace gr::precoding::kernels {
namespace {

constexpr float gain_steps_per_db = 8;
constexpr std::size_t max_run_units = (1U << 17U) - 1;

/// How many times longer than the shortest a front must be, to be as robust as the data.
std::size_t repeats_of(const burst_header& header)
{
    if (header.hybrid) {
        return header.front_repeats;
    }
    if (header.version == 1 || header.code.family != code_family::turbo) {
        return 1;
    }
    const std::size_t bits = constellation(header.modulation).bits_per_symbol();
    const std::size_t tenths =
        divide_up(10 * bits * header.code.numerator, header.code.denominator);
    return tenths <= 3 ? 8 : tenths <= 6 ? 4 : tenths <= 11 ? 2 : 1;
}

/// Packs fields of any number of bits, the lowest first, and takes them out in the same order.
class bit_fields
{
public:
    explicit bit_fields(std::span<std::uint8_t, header_bytes> bytes) : d_bytes(bytes) {}

    void put(std::size_t value, std::size_t width)
    {
        for (std::size_t i = 0; i < width; ++i, ++d_bit) {
            d_bytes[d_bit / 8] |= (value >> i & 1U) << (d_bit % 8);
        }
    }

    std::size_t take(std::size_t width)
    {
        std::size_t value = 0;
        for (std::size_t i = 0; i < width; ++i, ++d_bit) {
            value |= (std::size_t{ d_bytes[d_bit / 8] } >> (d_bit % 8) & 1U) << i;
        }
        return value;
    }

private:
    std::span<std::uint8_t, header_bytes> d_bytes;
    std::size_t d_bit = 0;
};

/// A header's fields as the whole numbers that are sent.
struct sent_fields {
    std::size_t scheme, modulation, named_code, family, numerator, denominator, block_bits, guard,
        settings, gain, packets, payload_bytes, equal_packets, control_bytes, precoded, carried,
        report, reserved, hybrid;
};

struct field {
    std::size_t sent_fields::*value;
    std::size_t width;
};

/// The fields of each version, in order, between the version's 4 bits and the checksum.
std::span<const field> fields_of(int version)
{
    using f = sent_fields;
    static constexpr auto first = std::to_array<field>({
        { &f::scheme, 4 },
        { &f::modulation, 4 },
        { &f::named_code, 4 },
        { &f::block_bits, 4 },
        { &f::precoded, 1 },
        { &f::carried, 1 },
        { &f::reserved, 2 },
        { &f::guard, 8 },
        { &f::settings, 16 },
        { &f::gain, 8 },
        { &f::packets, 8 },
        { &f::payload_bytes, 24 },
        { &f::control_bytes, 16 },
        { &f::report, 24 },
    });
    static constexpr auto second = std::to_array<field>({
        { &f::scheme, 3 },
        { &f::hybrid, 1 },
        { &f::modulation, 3 },
        { &f::family, 2 },
        { &f::precoded, 1 },
        { &f::carried, 1 },
        { &f::equal_packets, 1 },
        { &f::numerator, 8 },
        { &f::denominator, 8 },
        { &f::guard, 8 },
        { &f::settings, 16 },
        { &f::gain, 8 },
        { &f::packets, 7 },
        { &f::payload_bytes, 17 },
        { &f::control_bytes, 12 },
        { &f::block_bits, 4 },
        { &f::report, 24 },
    });
    return version == 1 ? std::span<const field>(first) : second;
}

} // namespace

front_layout burst_header::front() const
{
    return { version, std::max(guard, repeats_of(*this) * front_layout::min_span) };
}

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
    const std::size_t each = hybrid ? block_group::packed_bytes : lists_lengths() ? 2 : 0;
    const std::size_t body = each * packets + report_bytes + control_bytes;
    return body == 0 ? 0 : body + crc_bytes;
}

std::size_t burst_header::extension_symbols() const
{
    // A long header block holds its message a third more often than its length would suggest.
    const std::size_t repeats = repeats_of(*this);
    return message_coder::robust_symbols(extension_bytes()) * (repeats + repeats / 2);
}

std::size_t burst_header::section_start() const
{
    const front_layout layout = front();
    return layout.through_header() +
           divide_up(extension_symbols(), layout.header_symbols()) * layout.header_block();
}

std::size_t burst_header::message_bytes() const { return payload_bytes + packets * crc_bytes; }

std::size_t burst_header::coded_bits() const
{
    if (hybrid) {
        return run_unit * run_units;
    }
    return packets == 0 ? 0 : codec::coded_bits(code, 8 * message_bytes());
}

std::size_t burst_header::data_symbols() const
{
    return divide_up(coded_bits(), constellation(modulation).bits_per_symbol());
}

const char* burst_header::fault() const
{
    if (version < 1 || version > burst_version) {
        return "burst_version must be 1 or 2";
    }
    if (static_cast<std::size_t>(modulation) >= burst_modulation_names.size() || !code.is_valid()) {
        return "the modulation or code is unknown";
    }
    if (version == 1 &&
        (modulation > modulation::qam256 || named_index(code) == named_codes.size())) {
        return "a burst of version 1 has no 1024qam, and no turbo rate but 1/2, 3/4 and 8/9";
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
    if (hybrid && (version == 1 || code.family != code_family::turbo || packets == 0 ||
                   equal_packets || run_units < packets || run_units > max_run_units)) {
        return "hybrid ARQ needs burst_version 2, a turbo code, and from 1 to 131071 units of runs";
    }
    if (!std::has_single_bit(front_repeats) || front_repeats > 8) {
        return "front_repeats must be 1, 2, 4 or 8";
    }
    if (!hybrid && (payload_bytes < packets || payload_bytes > packets * max_packet_bytes)) {
        return "a packet must have from 1 to 8192 bytes";
    }
    if (equal_packets && (packets == 0 || payload_bytes % packets != 0)) {
        return "the packets are not of one length";
    }
    if (control_bytes > max_control_bytes || report_bytes > max_report_bytes) {
        return "control must have at most 2048 bytes, and a report at most 1600";
    }
    return nullptr;
}

void pack_header(const burst_header& header, std::span<std::uint8_t, header_bytes> bytes)
{
    const bool carried = header.report_bytes > 0;
    const sent_fields sent{
        .scheme = header.scheme,
        .modulation = static_cast<std::size_t>(header.modulation),
        .named_code = named_index(header.code),
        .family = header.hybrid ? std::countr_zero(header.front_repeats)
                                : static_cast<std::size_t>(header.code.family),
        .numerator = header.code.numerator,
        .denominator = header.code.denominator,
        .block_bits = static_cast<std::size_t>(std::countr_zero(header.block)),
        .guard = header.guard - 1,
        .settings = header.settings,
        .gain = static_cast<std::size_t>(header.gain_steps) + 128,
        .packets = header.packets,
        .payload_bytes = header.hybrid ? header.run_units : header.payload_bytes,
        .equal_packets = header.equal_packets,
        .control_bytes = header.control_bytes,
        .precoded = header.precoded,
        .carried = carried,
        .report = carried ? header.report_bytes : header.report_name,
        .reserved = 0,
        .hybrid = header.hybrid,
    };
    std::ranges::fill(bytes, 0);
    bit_fields bits(bytes);
    bits.put(header.version, 4);
    for (const field& next : fields_of(header.version)) {
        bits.put(sent.*next.value, next.width);
    }
    append_crc(bytes);
}

bool unpack_header(std::span<std::uint8_t, header_bytes> bytes, burst_header& header)
{
    bit_fields bits(bytes);
    header.version = static_cast<int>(bits.take(4));
    sent_fields sent{};
    for (const field& next : fields_of(header.version)) {
        sent.*next.value = bits.take(next.width);
    }
    if (!crc_matches(bytes) || sent.reserved != 0 || sent.named_code >= named_codes.size()) {
        return false;
    }
    header.scheme = sent.scheme;
    // A hybrid-ARQ burst has its own use for two of the fields.
    header.hybrid = sent.hybrid != 0;
    header.front_repeats = header.hybrid ? std::size_t{ 1 } << sent.family : 1;
    header.run_units = header.hybrid ? std::exchange(sent.payload_bytes, 0) : 0;
    const auto family = header.hybrid ? code_family::turbo : static_cast<code_family>(sent.family);
    header.modulation = static_cast<modulation>(sent.modulation);
    header.code = header.version == 1 ? named_codes[sent.named_code].value
                                      : code{ family,
                                              static_cast<std::uint8_t>(sent.numerator),
                                              static_cast<std::uint8_t>(sent.denominator) };
    header.block = std::size_t{ 1 } << sent.block_bits;
    header.guard = sent.guard + 1;
    header.settings = sent.settings;
    header.gain_steps = static_cast<int>(sent.gain) - 128;
    header.packets = sent.packets;
    header.payload_bytes = sent.payload_bytes;
    header.equal_packets = sent.equal_packets != 0;
    header.control_bytes = sent.control_bytes;
    header.precoded = sent.precoded != 0;
    header.report_name = sent.report;
    header.report_bytes = sent.carried != 0 ? sent.report : 0;
    return header.fault() == nullptr;
}

} // namespace gr::precoding::kernels
