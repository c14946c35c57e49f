// SPDX-License-Identifier: GPL-3.0-or-later
// A frame carries another chain's symbols over the air. docs/blocks/frames.md draws it.
#pragma once

#include "kernels/burst/format/header.h"

#include <optional>

namespace gr::precoding::kernels {

inline constexpr std::uint8_t frame_version = 1;
inline constexpr std::size_t max_frame_symbols = 65536;

/// The control bytes of the burst that leads a frame.
struct frame_header {
    std::uint32_t number = 0;
    std::size_t symbols = 0;
    std::span<const std::uint8_t> tags; ///< which only the blocks read

    static constexpr std::size_t fixed_bytes = 9;
    static constexpr std::size_t max_tag_bytes = max_control_bytes - fixed_bytes;

    /// Return the part of `room` that was written.
    std::span<const std::uint8_t> pack(std::span<std::uint8_t> room) const;

    /// Give nothing for the control bytes of any other burst, or of a later version.
    static std::optional<frame_header> unpack(std::span<const std::uint8_t> control);
};

/// Where the parts of a frame start, in symbol periods from the first symbol of its burst:
///
///     pilot | burst | pilot | payload | pilot
///
/// Silence lies between them. The first two pilots give the frequency well enough to tell how many
/// whole cycles the carrier gains over the payload. The last two then give its phase and timing.
struct frame_layout {
    /// `burst_symbols` is the burst's length without the tails of its pulses.
    frame_layout(const burst_header& burst, std::size_t burst_symbols, std::size_t payload_symbols);

    std::int64_t span; ///< that of a front with room for the burst's guard
    std::array<std::int64_t, 3> pilots;
    std::int64_t payload;
    std::int64_t end; ///< of the silence after the last pilot

    /// A pilot is one period of a Zadoff-Chu sequence, extended cyclically by a span each way.
    static constexpr std::int64_t period_spans = 4;
    static constexpr std::int64_t pilot_spans = period_spans + 2;

    /// More than any frame takes beside its payload.
    static constexpr std::size_t max_overhead = 1U << 15U;
};

} // namespace gr::precoding::kernels
