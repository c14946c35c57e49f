// SPDX-License-Identifier: GPL-3.0-or-later
// What a receiver tells a transmitter about the channel. docs/formats.md has the layout.
#pragma once

#include "kernels/base/types.h"

#include <array>

namespace gr::precoding::kernels {

/// Up to max_feedback_taps + 1 taps, held without allocating.
struct tap_list {
    std::array<sample, max_feedback_taps + 1> values{};
    std::size_t count = 0;

    samples_in view() const { return { values.data(), count }; }
    void assign(samples_in taps);
};

struct channel_report {
    float snr_db = 0;                 ///< received signal over noise, per symbol
    float linear_sinr_db = 0;         ///< after the linear MMSE equaliser
    float precoded_sinr_db = 0;       ///< after the equaliser that matches `feedback`
    tap_list feedback{ { 1.0F }, 1 }; ///< monic, leading 1 included
    tap_list channel;                 ///< symbol-spaced; empty unless the transmitter needs it

    // The rest came with version 2. A report whose guard is 0 is packed as version 1, without them.
    std::size_t guard = 0;     ///< that the receiver wants, in symbols
    std::size_t block = 0;     ///< likewise; a power of two
    float doppler = 0;         ///< the largest shift over the symbol rate; 0 if none was seen
    float interference_db = 0; ///< by which interferers raise the noise in the signal's band
};

inline constexpr std::uint8_t report_version = 2;
inline constexpr std::size_t max_report_bytes = 1600;

/// Quantise and pack a report into max_report_bytes or fewer. Return how many.
std::size_t pack_report(const channel_report& report, std::span<std::uint8_t> bytes);

/// Return null, or why `bytes` are no report, in which case `report` is left alone.
const char* unpack_report(std::span<const std::uint8_t> bytes, channel_report& report);

/// The checksum of a packed report, by which a burst names it.
std::uint32_t report_name(std::span<const std::uint8_t> bytes);

} // namespace gr::precoding::kernels
