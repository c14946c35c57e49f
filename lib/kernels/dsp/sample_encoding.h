// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/types.h"

#include <bit>
#include <string>

namespace gr::precoding::kernels {

/// How a recording stores its samples. Integers have a full scale of ±1.
class sample_encoding
{
public:
    /// Take a SigMF datatype, such as cf32_le or cu8, or ci24_le for WAV's packed integers.
    /// Throw unless it is one of complex samples.
    explicit sample_encoding(const std::string& datatype);

    std::size_t sample_bytes() const { return 2 * d_part_bytes; }

    /// Whether a sample is stored just as it lies in memory.
    bool is_native() const { return d_kind == 'f' && d_part_bytes == 4 && !swaps_bytes(); }

    /// Fill `samples` from as many stored ones, which may be changed.
    void decode(std::span<std::byte> stored, samples_out samples) const;

    /// Store all of `samples`. Rounding lifts no integer over 0.95 of full scale.
    void encode(samples_in samples, std::span<std::byte> stored) const;

private:
    template <class Action>
    void with_part_type(Action action) const;
    bool swaps_bytes() const { return d_big_endian != (std::endian::native == std::endian::big); }
    void swap_bytes_if_needed(std::span<std::byte> stored) const;

    char d_kind;
    std::size_t d_part_bytes;
    bool d_big_endian;
};

/// Exchange each sample's I and Q, which inverts the spectrum.
void swap_iq(samples_out samples);

} // namespace gr::precoding::kernels
