// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/tx/modulator.h"

#include "kernels/base/fields.h"
#include "kernels/dsp/mixer.h"
#include "kernels/dsp/pulse.h"

#include <numeric>

namespace gr::precoding::kernels {
namespace {

constexpr std::size_t max_periods = max_front + max_section + 4 * pulse_reach;

const char* fault_in_lengths(const burst_request& request)
{
    if (const group_totals totals(request.groups); !request.groups.empty()) {
        return totals.is_valid && totals.packet_bytes == request.payload.size()
                   ? nullptr
                   : "code_blocks must be at most 255, be in range, and add up to the data's size";
    }
    const auto lengths = request.packet_bytes;
    if (!lengths.empty() &&
        std::accumulate(lengths.begin(), lengths.end(), std::size_t{}) != request.payload.size()) {
        return "packet_bytes must add up to the size of the data";
    }
    const auto is_wrong = [](std::size_t bytes) { return bytes == 0 || bytes > max_packet_bytes; };
    return std::any_of(lengths.begin(), lengths.end(), is_wrong)
               ? "a packet must have from 1 to 8192 bytes"
               : nullptr;
}

} // namespace

burst_modulator::burst_modulator()
    : d_message(max_message_bytes),
      d_mapped(max_section),
      d_section(2 * max_section),
      d_symbols(max_periods),
      d_samples(2 * max_periods)
{
}

modulated_burst burst_modulator::modulate(burst_request request, float amplitude)
{
    modulated_burst burst;
    burst_header header = header_of(request);
    burst.fault = d_waveforms.fault(header);
    if (burst.fault != nullptr || (burst.fault = fault_in_lengths(request)) != nullptr) {
        return burst;
    }
    const std::size_t start = header.section_start();
    const std::size_t end = d_waveforms.section_end(header);
    waveform& form = d_waveforms.of_section(header);
    const samples_out section = d_section.first((end - start) * form.items_per_period());
    float energy = 1;
    if (header.packets > 0) {
        const samples_out mapped = d_mapped.first(header.data_symbols());
        burst.coded_bits = header.hybrid ? write_runs(request, header, mapped)
                                         : write_data(request, header, mapped);
        energy = form.modulate(header, d_report, mapped, section);
        header.choose_gain(energy);
    }

    // The pulse shaper takes silence on both sides, so that the pulses' tails come out.
    const samples_out padded = d_symbols.first(end + 4 * pulse_reach);
    const samples_out after_front = padded.subspan(2 * pulse_reach + start);
    const bool shaped = form.items_per_period() == 1;
    write_front(request, header, padded.subspan(2 * pulse_reach, start));
    if (shaped) {
        scale(section, header.gain(), after_front);
    }
    std::fill(after_front.begin() + (shaped ? section.size() : 0), after_front.end(), sample{});
    const samples_out samples = d_samples.first(2 * (end + 2 * pulse_reach));
    shape_pulses(padded, amplitude, samples);
    for (std::size_t n = 0; !shaped && n < section.size(); ++n) {
        samples[2 * (pulse_reach + start) + n] += section[n] * (amplitude * header.gain());
    }
    clip(samples, peak_limit);

    burst.samples = samples;
    burst.precoded = header.precoded;
    burst.least_silence = header.least_silence();
    burst.symbol_energy = 2 * energy * std::norm(amplitude * header.gain());
    return burst;
}

burst_header burst_modulator::header_of(burst_request& request)
{
    burst_header header = request.format;
    header.payload_bytes = request.payload.size();
    header.packets =
        request.packet_bytes.empty() && !request.payload.empty() ? 1 : request.packet_bytes.size();
    header.equal_packets = header.version > 1 && header.packets > 1 &&
                           std::ranges::adjacent_find(request.packet_bytes, std::not_equal_to{}) ==
                               request.packet_bytes.end() &&
                           header.payload_bytes % header.packets == 0;
    header.hybrid = !request.groups.empty();
    if (header.hybrid) {
        header.packets = request.groups.size();
        header.payload_bytes = 0;
        header.equal_packets = false;
        header.run_units = group_totals(request.groups).units;
    }
    header.control_bytes = request.control.size();
    header.precoded = header.packets > 0 && unpack_report(request.report, d_report) == nullptr &&
                      d_waveforms.of_scheme(header).can_use(d_report);
    if (header.precoded && header.version == 1 && request.carry_taps && d_report.guard > 0) {
        // Whoever needs bursts of version 1 cannot read a later report.
        d_report.guard = 0;
        request.report = std::span(d_older_report).first(pack_report(d_report, d_older_report));
    }
    if (header.precoded) {
        header.report_bytes = request.carry_taps ? request.report.size() : 0;
        header.report_name = short_name(report_name(request.report));
    }
    return header;
}

bits_in burst_modulator::write_data(const burst_request& request,
                                    const burst_header& header,
                                    samples_out symbols)
{
    const auto message = d_message.first(header.message_bytes());
    std::size_t taken = 0;
    for (std::size_t i = 0; i < header.packets; ++i) {
        const std::size_t size =
            header.packets == 1 ? header.payload_bytes : request.packet_bytes[i];
        const auto packet = message.subspan(taken + i * crc_bytes, size + crc_bytes);
        std::copy_n(&request.payload[taken], size, packet.begin());
        append_crc(packet);
        taken += size;
    }
    const constellation points(header.modulation);
    const bits_in coded =
        d_data_coder.encode(header.code, message, symbols.size() * points.bits_per_symbol());
    points.map(coded, symbols);
    return coded.first(header.coded_bits());
}

bits_in burst_modulator::write_runs(const burst_request& request,
                                    const burst_header& header,
                                    samples_out symbols)
{
    const constellation points(header.modulation);
    const bits_out coded = d_interleaved.first(symbols.size() * points.bits_per_symbol());
    unit_interleaver places(header.run_units);
    field_reader packets(request.payload);
    for (const block_group& group : request.groups) {
        const bits_out run = d_run.first(group.run.bits());
        for (std::size_t i = 0; i < group.count; ++i) {
            d_block_encoder.encode(packets.take_bytes(group.packet_bytes), group.run, run);
            for (std::size_t bit = 0; bit < run.size(); bit += run_unit) {
                std::copy_n(&run[bit], run_unit, &coded[places.next()]);
            }
        }
    }
    std::ranges::fill(coded.subspan(header.coded_bits()), 0);
    points.map(coded, symbols);
    return coded.first(header.coded_bits());
}

void burst_modulator::write_front(const burst_request& request,
                                  const burst_header& header,
                                  samples_out front)
{
    const auto extension = d_message.first(header.extension_bytes());
    if (!extension.empty()) {
        field_writer fields(extension);
        for (std::size_t i = 0; header.lists_lengths() && i < header.packets; ++i) {
            fields.put(request.packet_bytes[i], 2);
        }
        for (const block_group& group : request.groups) {
            group.write(fields);
        }
        fields.put_bytes(request.report.first(header.report_bytes));
        fields.put_bytes(request.control);
        append_crc(extension);
    }
    d_front.write(header, extension, front);
}

} // namespace gr::precoding::kernels
