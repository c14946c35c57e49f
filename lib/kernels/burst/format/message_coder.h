// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/reserve.h"
#include "kernels/burst/format/code_blocks.h"
#include "kernels/burst/format/layout.h"
#include "kernels/estimate/report.h"
#include "kernels/fec/codec.h"
#include "kernels/fec/crc.h"

namespace gr::precoding::kernels {

inline constexpr std::size_t max_message_bytes = max_payload_bytes + max_packets * crc_bytes;

inline constexpr std::size_t max_extension_bytes =
    block_group::packed_bytes * max_packets + max_report_bytes + max_control_bytes + crc_bytes;

/// Room for the coded bits of any message, and for the rest of their last symbol.
inline constexpr std::size_t max_coded_bits = 10 * max_section;

/// Scrambles and codes the messages that a burst is made of: header, extension and packets.
class message_coder
{
public:
    explicit message_coder(std::size_t max_bytes);

    /// Return the coded bits, then zeros up to `length`. They last until the next call.
    bits_out encode(code kind, std::span<const std::uint8_t> message, std::size_t length);

    void decode(code kind, std::span<const float> llrs, std::span<std::uint8_t> message);

    /// The robust form is QPSK at rate 1/2, repeated to fill the symbols that it is given.
    static std::size_t robust_symbols(std::size_t bytes);
    void encode_robustly(std::span<const std::uint8_t> message, samples_out symbols);
    void decode_robustly(samples_in symbols,
                         std::span<const float> variances,
                         std::size_t per_block,
                         std::span<std::uint8_t> message);

private:
    codec d_codec;
    reserve<std::uint8_t> d_bits;
    reserve<std::uint8_t> d_coded;
    reserve<float> d_llrs;
};

} // namespace gr::precoding::kernels
