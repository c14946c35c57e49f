// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/types.h"

#include <string>

namespace gr::precoding::kernels {

/// How a recording stores its samples. Integers have a full scale of ±1.
class sample_encoding
{
public:
    /// Take a SigMF datatype, such as cf32_le or cu8. Throw unless it is one of complex samples.
    explicit sample_encoding(const std::string& datatype);

    std::size_t sample_bytes() const { return 2 * d_part_bytes; }

    /// Fill `samples` from as many stored ones, which may be changed.
    void decode(std::span<std::byte> stored, samples_out samples) const;

    /// Store all of `samples`. Rounding lifts no integer over 0.95 of full scale.
    void encode(samples_in samples, std::span<std::byte> stored) const;

private:
    template <class Action>
    void with_part_type(Action action) const;
    void swap_bytes_if_needed(std::span<std::byte> stored) const;

    char d_kind;
    std::size_t d_part_bytes;
    bool d_big_endian;
};

} // namespace gr::precoding::kernels
