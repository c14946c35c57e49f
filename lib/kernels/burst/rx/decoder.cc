// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/rx/decoder.h"

#include "kernels/base/fields.h"

#include <numeric>

namespace gr::precoding::kernels {
namespace {

// A moving channel's data is decoded at most this often.
constexpr int most_tries = 4;

/// The geometric mean of the blocks' SINRs, which is what their capacities go by.
float mean_sinr(std::span<const float> variances)
{
    double sum = 0;
    for (const float variance : variances) {
        sum += std::log(variance);
    }
    return static_cast<float>(std::exp(-sum / static_cast<double>(variances.size())));
}

} // namespace

bool burst_decoder::needs_history(const burst_header& header)
{
    return header.hybrid || (header.precoded && header.report_bytes == 0);
}

decoded_burst burst_decoder::decode(opened_burst& burst)
{
    const burst_header& header = burst.header;
    decoded_burst result;
    result.source = &burst;
    result.packets = std::span(d_packets).first(header.hybrid ? 0 : header.packets);
    d_packets.fill({});

    if (parse_extension(burst, result) && header.packets > 0) {
        read_data(burst, burst.view.value(), result);
    }
    return result;
}

void burst_decoder::add_report(decoded_burst& burst, float staleness)
{
    const burst_header& header = burst.source->header;
    burst.report = d_reporter.write(
        header, burst.source->received.channel, d_waveforms.of_scheme(header), staleness);
    if (burst.symbols.empty()) {
        burst.sinr = 1 / d_reporter.linear_error() - 1;
    }
}

/// Return whether all that the data section needs is there: the packets' lengths, and the report.
bool burst_decoder::parse_extension(const opened_burst& burst, decoded_burst& result)
{
    const burst_header& header = burst.header;
    field_reader fields(burst.extension);
    const auto groups = std::span(d_groups).first(header.hybrid ? header.packets : 0);
    std::ranges::generate(groups, [&] { return block_group::read(fields); });
    const auto lengths = std::span(d_lengths).first(header.packets - groups.size());
    for (std::size_t& length : lengths) {
        length = header.lists_lengths() ? fields.take(2) : header.payload_bytes / header.packets;
    }
    const auto carried = fields.take_bytes(header.report_bytes);
    result.control = fields.take_bytes(header.control_bytes);

    const group_totals totals(groups);
    if (!totals.is_valid || totals.units != header.run_units ||
        std::accumulate(lengths.begin(), lengths.end(), std::size_t{}) != header.payload_bytes) {
        return false;
    }
    if (!header.precoded) {
        return true;
    }
    const auto report = header.report_bytes > 0 ? carried : d_issued.recall(header.report_name);
    return unpack_report(report, d_used_report) == nullptr &&
           d_waveforms.of_scheme(header).can_use(d_used_report);
}

void burst_decoder::read_data(opened_burst& burst, burst_view& view, decoded_burst& result)
{
    const burst_header& header = burst.header;
    channel_estimate& channel = burst.received.channel;
    equalised_symbols equalised{ d_symbols.first(header.data_symbols()),
                                 d_variances.first(max_blocks) };
    view.undo_gain(header.gain());
    d_retrainer.reset();
    channel_tracker* tracker = receive_section(header, view, equalised, result);
    // Hybrid ARQ spreads each packet over all blocks, so none is known until every packet is.
    for (int tries = 1; tracker != nullptr && !header.hybrid && tries < most_tries; ++tries) {
        const bool lacks_some =
            std::ranges::any_of(result.packets, [](auto packet) { return packet.empty(); });
        if (!lacks_some || !d_retrainer.retrain(header,
                                                d_used_report,
                                                d_waveforms.of_section(header),
                                                d_message.first(header.message_bytes()),
                                                equalised,
                                                burst.received)) {
            break;
        }
        view.expect_motion();
        tracker = receive_section(header, view, equalised, result);
    }
    if (tracker != nullptr) {
        tracker->describe_end(channel);
    }
}

/// The stages after the estimate. Return the tracker that followed the channel, if one did.
channel_tracker* burst_decoder::receive_section(const burst_header& header,
                                                burst_view& view,
                                                equalised_symbols& equalised,
                                                decoded_burst& result)
{
    waveform& form = d_waveforms.of_section(header);

    // Equalise.
    channel_tracker* tracker = form.demodulate(header, d_used_report, view, equalised);
    const std::size_t stride = form.periods(header) / equalised.variances.size();
    allow_for_blanks(view, header.section_start(), stride, equalised);

    // Demap.
    const std::size_t bits = constellation(header.modulation).bits_per_symbol();
    const auto llrs = d_llrs.first(equalised.symbols.size() * bits);
    form.demap(header, equalised, llrs);

    // Decode.
    if (header.hybrid) {
        combine_runs(header, llrs, result);
    } else {
        const auto message = d_decoded.first(header.message_bytes());
        d_coder.decode(header.code, llrs, message);
        check_packets(header, message);
    }

    result.sinr = mean_sinr(equalised.variances);
    result.symbols = equalised.symbols;
    result.llrs = llrs.first(header.coded_bits());
    return tracker;
}

/// Take from `message` each packet that no earlier try has given.
void burst_decoder::check_packets(const burst_header& header, std::span<const std::uint8_t> message)
{
    for (std::size_t i = 0, first = 0; i < header.packets; first += d_lengths[i++] + crc_bytes) {
        const auto packet =
            d_message.first(message.size()).subspan(first, d_lengths[i] + crc_bytes);
        if (d_packets[i].empty()) {
            std::copy_n(&message[first], packet.size(), packet.begin());
            d_packets[i] = packet.first(crc_matches(packet) ? d_lengths[i] : 0);
        }
    }
}

/// Add each code block's run to the soft bits that are held of it, and try to decode it.
void burst_decoder::combine_runs(const burst_header& header,
                                 std::span<const float> llrs,
                                 decoded_burst& result)
{
    result.groups = std::span(d_groups).first(header.packets);
    auto room = d_message.first(group_totals(result.groups).packet_bytes);
    unit_interleaver places(header.run_units);
    std::size_t blocks = 0;
    for (const block_group& group : result.groups) {
        const auto run = d_run.first(group.run.bits());
        for (std::size_t i = 0; i < group.count; ++i, ++blocks) {
            for (std::size_t bit = 0; bit < run.size(); bit += run_unit) {
                std::copy_n(&llrs[places.next()], run_unit, &run[bit]);
            }
            const auto id = static_cast<std::uint16_t>(group.first_id + i);
            if (group.run.start == 0) {
                d_soft_bits.forget(id);
            }
            const auto outcome =
                d_soft_bits.add(id, group.run, run, room.first(group.packet_bytes));
            d_packets[blocks] = room.first(outcome.passed ? group.packet_bytes : 0);
            d_information[blocks] = outcome.information;
            room = room.subspan(group.packet_bytes);
        }
    }
    result.packets = std::span(d_packets).first(blocks);
    result.information = std::span(d_information).first(blocks);
}

} // namespace gr::precoding::kernels
