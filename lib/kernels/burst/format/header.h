// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/format/layout.h"
#include "kernels/fec/codec.h"
#include "kernels/fec/constellation.h"

namespace gr::precoding::kernels {

/// The modulations that a burst can have.
inline constexpr auto burst_modulation_names = qam_names;

inline constexpr std::size_t header_bytes = 20;

/// All that a receiver must know to decode the rest of a burst.
struct burst_header {
    int version = burst_version;
    std::size_t scheme = 0;     ///< its place in the table of schemes
    std::uint16_t settings = 0; ///< the scheme's own
    kernels::modulation modulation = modulation::qpsk;
    kernels::code code = code::none;
    std::size_t block = 256;
    std::size_t guard = 32;
    bool precoded = false;
    std::size_t report_bytes = 0;  ///< of the report that the burst carries, if it does
    std::uint32_t report_name = 0; ///< else, of the one that it was precoded from
    int gain_steps = 0;            ///< see gain()
    std::size_t packets = 0;
    std::size_t payload_bytes = 0; ///< of all packets, without their checksums
    bool equal_packets = false;    ///< so that their lengths need not be sent
    std::size_t control_bytes = 0;

    /// In a hybrid-ARQ burst `packets` counts groups of code blocks, the rate of `code` is only
    /// nominal, and the sender says how robust the front is.
    bool hybrid = false;
    std::size_t run_units = 0;     ///< of all its runs
    std::size_t front_repeats = 1; ///< 1, 2, 4 or 8

    /// The preamble and the header that go before this burst. They have room for the guard, and
    /// are long enough to be found wherever the data can be decoded.
    front_layout front() const;

    /// What the data section was multiplied by, to give it the preamble's power.
    float gain() const;
    void choose_gain(float energy);

    /// The size of the part that holds the packets' lengths or the groups of code blocks, the
    /// report and the control bytes.
    std::size_t extension_bytes() const;
    bool lists_lengths() const { return packets > 1 && !equal_packets && !hybrid; }

    /// The symbols that the extension needs, with its repeats.
    std::size_t extension_symbols() const;

    /// The burst's symbol at which the data section starts.
    std::size_t section_start() const;

    /// The symbols of silence that must end the burst, for its echoes to die before the next.
    std::size_t least_silence() const { return (version == 1 ? guard : front().span()) + 32; }

    std::size_t message_bytes() const;
    std::size_t coded_bits() const;
    std::size_t data_symbols() const;

    /// Null, or the rule that the fields break.
    const char* fault() const;
};

/// Only this much of a report's name fits in a header.
constexpr std::uint32_t short_name(std::uint32_t name) { return name & 0xFFFFFFU; }

void pack_header(const burst_header& header, std::span<std::uint8_t, header_bytes> bytes);

/// Return false unless the checksum, the version and every field are sound.
bool unpack_header(std::span<std::uint8_t, header_bytes> bytes, burst_header& header);

} // namespace gr::precoding::kernels
