// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/rx/decoder.h"

#include "kernels/base/fields.h"
#include "kernels/dsp/pulse.h"

#include <numeric>

namespace gr::precoding::kernels {

burst_decoder::burst_decoder(const front_layout& layout)
    : d_layout(layout),
      d_synchroniser(layout),
      d_waveforms(layout),
      d_reporter(layout),
      d_extension(max_extension_bytes),
      d_message(max_message_bytes),
      d_symbols(max_section),
      d_llrs(max_coded_bits)
{
}

bool burst_decoder::open(const candidate& found, std::int64_t limit, opened_burst& burst)
{
    if (!burst.view.acquire(d_synchroniser, found)) {
        return false;
    }
    burst.view.cut_at(limit);
    const channel_estimate& channel = burst.view.channel();
    burst.front_error = burst.equaliser.fit(channel, d_layout.span(), {});
    std::array<std::uint8_t, header_bytes> packed{};
    read_front(burst, 0, packed);
    if (!unpack_header(packed, burst.header) || d_waveforms.fault(burst.header) != nullptr) {
        return false;
    }
    // The response is centred on the paths. The last of them may come a guard's half later, and
    // a slow clock later still.
    const auto span = static_cast<std::int64_t>(d_layout.span());
    const auto samples = static_cast<std::int64_t>(2 * d_waveforms.section_end(burst.header));
    burst.start = channel.origin + 2 * span - std::int64_t{ 2 * pulse_reach };
    burst.end = channel.origin + 3 * span + samples + samples / 8192;
    return true;
}

decoded_burst burst_decoder::decode(opened_burst& burst, float staleness)
{
    const burst_header& header = burst.header;
    decoded_burst result;
    result.source = &burst;
    result.sinr = 1 / burst.front_error;
    result.packets = std::span(d_packets).first(header.packets);
    d_packets.fill({});
    if (read_extension(burst, result) && header.packets > 0) {
        read_data(burst, result);
    }
    result.report = d_reporter.write(
        header, burst.view.channel(), burst.equaliser, d_waveforms.of_scheme(header), staleness);
    return result;
}

void burst_decoder::read_front(opened_burst& burst,
                               std::size_t first_block,
                               std::span<std::uint8_t> message)
{
    const std::size_t per_block = d_layout.header_symbols();
    const samples_out symbols = d_symbols.first(
        divide_up(message_coder::robust_symbols(message.size()), per_block) * per_block);
    const std::size_t first =
        d_layout.preamble() + d_layout.span() + first_block * d_layout.header_block();
    burst.equaliser.equalise(burst.view, first, symbols);
    d_coder.decode_robustly(symbols, burst.front_error, message);
}

/// Return whether all that the data section needs is there: the packets' lengths, and the report.
bool burst_decoder::read_extension(opened_burst& burst, decoded_burst& result)
{
    const burst_header& header = burst.header;
    const auto extension = d_extension.first(header.extension_bytes());
    if (!extension.empty()) {
        read_front(burst, 1, extension);
    }
    const bool sound = crc_matches(extension);
    field_reader fields(sound ? extension : extension.first(0));
    const auto lengths = std::span(d_lengths).first(header.packets);
    for (std::size_t& length : lengths) {
        length = header.packets == 1 ? header.payload_bytes : fields.take(2);
    }
    const auto carried = fields.take_bytes(header.report_bytes);
    result.control = fields.take_bytes(header.control_bytes);

    if (std::accumulate(lengths.begin(), lengths.end(), std::size_t{}) != header.payload_bytes) {
        return false;
    }
    if (!header.precoded) {
        return true;
    }
    const auto report = header.report_bytes > 0 ? carried : d_reporter.recall(header.report_name);
    return unpack_report(report, d_used_report) == nullptr &&
           d_waveforms.of_scheme(header).can_use(d_used_report);
}

void burst_decoder::read_data(opened_burst& burst, decoded_burst& result)
{
    const burst_header& header = burst.header;
    waveform& form = d_waveforms.of_section(header);
    const samples_out symbols = d_symbols.first(header.data_symbols());
    const auto llrs =
        d_llrs.first(symbols.size() * constellation(header.modulation).bits_per_symbol());
    burst.view.undo_gain(header.gain());
    const float error = form.demodulate(
        header, d_used_report, burst.view, d_waveforms.section_start(header), symbols);
    form.demap(header, symbols, error, llrs);
    result.sinr = 1 / error;
    result.symbols = symbols;
    result.llrs = llrs.first(header.coded_bits());

    auto message = d_message.first(header.message_bytes());
    d_coder.decode(header.code, llrs, message);
    for (std::size_t i = 0; i < header.packets; ++i) {
        const auto packet = message.first(d_lengths[i] + crc_bytes);
        if (crc_matches(packet)) {
            d_packets[i] = packet.first(d_lengths[i]);
        }
        message = message.subspan(packet.size());
    }
}

} // namespace gr::precoding::kernels
