// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/format/message_coder.h"
#include "kernels/burst/rx/reporter.h"

namespace gr::precoding::kernels {

/// A burst whose header has been read, and all that the rest of it will need.
struct opened_burst {
    opened_burst(const recent_samples& stream, const front_layout& layout)
        : view(stream, layout), equaliser(layout.header_block())
    {
    }

    burst_view view;
    word_equaliser equaliser;
    burst_header header;
    float front_error = 1;
    std::int64_t start = 0; ///< in the stream, as `end` is
    std::int64_t end = 0;
};

/// Valid until the next burst is decoded.
struct decoded_burst {
    const opened_burst* source = nullptr;
    float sinr = 0; ///< of the data section, or of the header if there is none to be had
    std::span<const std::uint8_t> control;
    std::span<const std::uint8_t> report;
    std::span<const std::span<const std::uint8_t>> packets; ///< empty where one was lost
    samples_in symbols;
    std::span<const float> llrs;
};

/// Turns the samples of a burst into packets and a report.
class burst_decoder
{
public:
    explicit burst_decoder(const front_layout& layout);

    /// Synchronise, and read the header from the stream before `limit`. Return false if the
    /// candidate is no burst.
    bool open(const candidate& found, std::int64_t limit, opened_burst& burst);

    decoded_burst decode(opened_burst& burst, float staleness);

private:
    void read_front(opened_burst& burst, std::size_t first_block, std::span<std::uint8_t> message);
    bool read_extension(opened_burst& burst, decoded_burst& result);
    void read_data(opened_burst& burst, decoded_burst& result);

    front_layout d_layout;
    synchroniser d_synchroniser;
    waveform_set d_waveforms;
    message_coder d_coder{ max_message_bytes };
    reporter d_reporter;
    channel_report d_used_report;
    std::array<std::size_t, max_packets> d_lengths{};
    std::array<std::span<const std::uint8_t>, max_packets> d_packets{};
    reserve<std::uint8_t> d_extension;
    reserve<std::uint8_t> d_message;
    reserve<sample> d_symbols;
    reserve<float> d_llrs;
};

} // namespace gr::precoding::kernels
