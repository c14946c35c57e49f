// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/format/code_blocks.h"
#include "kernels/burst/format/front_writer.h"
#include "kernels/burst/waveforms/schemes.h"

namespace gr::precoding::kernels {

struct burst_request {
    burst_header format; ///< version, scheme, settings, modulation, code, block and guard
    std::span<const std::uint8_t> payload;
    std::span<const std::uint32_t> packet_bytes; ///< empty for one packet
    std::span<const block_group> groups;         ///< if any, they cut the payload, for hybrid ARQ
    std::span<const std::uint8_t> control;
    std::span<const std::uint8_t> report; ///< the burst goes unprecoded unless this is usable
    bool carry_taps = true;
};

/// Valid until the next burst is made.
struct modulated_burst {
    const char* fault = nullptr; ///< why there is no burst
    samples_in samples;
    bits_in coded_bits;
    bool precoded = false;
    std::size_t least_silence = 0; ///< the symbols that must follow, for its echoes to die
    float symbol_energy = 0;       ///< summed over the two samples of a data-bearing symbol
};

/// Turns packets into the samples of a burst.
class burst_modulator
{
public:
    burst_modulator();

    const waveform_set& waveforms() const { return d_waveforms; }

    /// The samples have RMS `amplitude`.
    modulated_burst modulate(burst_request request, float amplitude);

private:
    burst_header header_of(burst_request& request);
    bits_in
    write_data(const burst_request& request, const burst_header& header, samples_out symbols);
    bits_in
    write_runs(const burst_request& request, const burst_header& header, samples_out symbols);
    void write_front(const burst_request& request, const burst_header& header, samples_out front);

    waveform_set d_waveforms;
    message_coder d_data_coder{ max_message_bytes };
    code_block_encoder d_block_encoder;
    reserve<std::uint8_t> d_run{ run_unit * max_run_length };
    reserve<std::uint8_t> d_interleaved{ max_coded_bits };
    front_writer d_front;
    channel_report d_report;
    std::array<std::uint8_t, max_report_bytes> d_older_report{};
    reserve<std::uint8_t> d_message;
    reserve<sample> d_mapped;
    reserve<sample> d_section;
    reserve<sample> d_symbols;
    reserve<sample> d_samples;
};

} // namespace gr::precoding::kernels
