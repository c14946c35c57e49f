// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/rx/acquirer.h"
#include "kernels/burst/rx/reporter.h"
#include "kernels/burst/rx/retrainer.h"

namespace gr::precoding::kernels {

/// Valid until the next burst is decoded.
struct decoded_burst {
    const opened_burst* source = nullptr;
    float sinr = 0; ///< of the data section, or of a linear equaliser if there is none to be had
    std::span<const std::uint8_t> control;
    std::span<const std::uint8_t> report;
    std::span<const std::span<const std::uint8_t>> packets; ///< empty where one was lost
    std::span<const block_group> groups; ///< of a hybrid-ARQ burst, whose packets are code blocks
    std::span<const float> information;  ///< gathered for each of those, over its bits
    samples_in symbols;
    std::span<const float> llrs;
};

/// Turns a burst that has been acquired into packets and a report.
class burst_decoder
{
public:
    /// Receive the data, and then add the report, for which the packets need not wait. A burst with
    /// no data to equalise gets its SINR from the report too.
    decoded_burst decode(opened_burst& burst);
    void add_report(decoded_burst& burst, float staleness);

    /// Whether a burst needs what earlier ones left: soft bits, or a report that it only names. Any
    /// other can go to any decoder.
    static bool needs_history(const burst_header& header);

    /// Note a report as issued.
    void remember(std::span<const std::uint8_t> report) { d_issued.add(report); }

    const waveform_set& waveforms() const { return d_waveforms; }

private:
    bool parse_extension(const opened_burst& burst, decoded_burst& result);
    void read_data(opened_burst& burst, burst_view& view, decoded_burst& result);
    channel_tracker* receive_section(const burst_header& header,
                                     burst_view& view,
                                     equalised_symbols& equalised,
                                     decoded_burst& result);
    void check_packets(const burst_header& header, std::span<const std::uint8_t> message);
    void
    combine_runs(const burst_header& header, std::span<const float> llrs, decoded_burst& result);

    /// The soft bits of so many code blocks take 19 MB.
    static constexpr std::size_t held_blocks = 512;

    waveform_set d_waveforms;
    message_coder d_coder{ max_message_bytes };
    retrainer d_retrainer;
    reporter d_reporter;
    report_memory d_issued;
    channel_report d_used_report;
    std::array<std::size_t, max_packets> d_lengths{};
    std::array<std::span<const std::uint8_t>, max_code_blocks> d_packets{};
    std::array<block_group, max_packets> d_groups{};
    std::array<float, max_code_blocks> d_information{};
    soft_bit_store d_soft_bits{ held_blocks };
    reserve<float> d_run{ run_unit * max_run_length };
    reserve<std::uint8_t> d_message{ std::max(max_message_bytes,
                                              (max_code_blocks * max_block_bytes)) };
    reserve<std::uint8_t> d_decoded{ max_message_bytes }; // by the latest try
    reserve<sample> d_symbols{ max_section };
    reserve<float> d_variances{ max_blocks };
    reserve<float> d_llrs{ max_coded_bits };
};

} // namespace gr::precoding::kernels
