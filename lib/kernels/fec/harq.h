// SPDX-License-Identifier: GPL-3.0-or-later
// Hybrid ARQ. A code block is one packet and its CRC-32, scrambled, as one turbo code word. The
// sender sends runs of the word's circular buffer, and the receiver adds them up until the CRC
// passes. Sending the same run again is Chase combining, and sending the next one is incremental
// redundancy. A size beyond the limits here throws std::length_error.
#pragma once

#include "kernels/fec/crc.h"
#include "kernels/fec/qpp.h"

#include <memory>

namespace gr::precoding::kernels {

/// The longest packet of a code block. The shortest has one byte.
inline constexpr std::size_t max_block_bytes = qpp::max_size / 8 - crc_bytes;

inline constexpr std::size_t run_unit = 32; ///< bits
inline constexpr std::size_t max_run_length = 4095;

/// A stretch of the circular buffer, in units of run_unit. Redundancy version 0 begins at 0. A run
/// may start anywhere, and goes round the buffer as often as it must.
struct buffer_run {
    std::size_t start = 0;
    std::size_t length = 0;

    std::size_t bits() const { return run_unit * length; }
};

/// The length of the shortest run that gives a code block at most this rate.
std::size_t run_length(std::size_t packet_bytes, double rate);

class code_block_encoder
{
public:
    code_block_encoder();
    ~code_block_encoder();

    /// Write run.bits() bits, which have passed the channel interleaver.
    void encode(std::span<const std::uint8_t> packet, buffer_run run, bits_out coded);

private:
    struct parts;
    std::unique_ptr<parts> d_parts;
};

/// Decodes code blocks, and keeps the soft bits of those that fail.
class soft_bit_store
{
public:
    static constexpr std::size_t ids = 4096;

    struct outcome {
        bool passed = false;

        /// The mutual information of all the block's runs so far, over its bits with the CRC's. It
        /// is estimated from the sizes of the LLRs, and so is only as true as they are.
        float information = 0;
    };

    /// Each of `blocks` takes 37 kB once it is used. When all are, a block that fails takes the
    /// place of the one that has gone longest without a run.
    explicit soft_bit_store(std::size_t blocks = 256);
    ~soft_bit_store();

    /// Add a run's true LLRs to what is held for `id`, and try to decode. If the block passes,
    /// `packet` is written and `id` is forgotten. The size of `packet` is the packet's length, and
    /// what is held for a packet of another length is dropped.
    outcome add(std::uint16_t id,
                buffer_run run,
                std::span<const float> llrs,
                std::span<std::uint8_t> packet);

    /// Call this before a block's first run, in case an earlier block of the same id never passed.
    void forget(std::uint16_t id);

    void clear();

    /// The number of blocks whose soft bits are held.
    std::size_t size() const;

private:
    struct parts;
    std::unique_ptr<parts> d_parts;
};

} // namespace gr::precoding::kernels
