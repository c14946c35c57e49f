// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/reserve.h"
#include "kernels/base/types.h"

namespace gr::precoding::kernels {

/// The latest stretch of a stream, addressed by position in the whole stream. Every sample in it
/// is finite, and those before the stream began are zero.
class recent_samples
{
public:
    /// At most `capacity` samples may be held at once.
    recent_samples(std::size_t capacity, std::size_t zeros_before);

    void append(samples_in samples);

    /// Forget everything, and hold the returned room as the samples from `position`.
    samples_out replace(std::int64_t position, std::size_t count);

    /// Allow the samples before `position` to go.
    void release(std::int64_t position);

    std::int64_t end() const { return d_begin + static_cast<std::int64_t>(d_count); }

    /// The samples from `position`, which must all be held.
    samples_in at(std::int64_t position, std::size_t count) const;

    /// Copy the samples from `position`. Those not held give zero.
    void copy(std::int64_t position, samples_out out) const;

    /// The same, through mix().
    void read(std::int64_t position,
              sample offset,
              sample gain,
              double phase_increment,
              samples_out out) const;

private:
    /// Zero the items of `out` whose samples are not held, and return the rest.
    samples_out held_part(std::int64_t position, samples_out out) const;

    reserve<sample> d_samples;
    std::int64_t d_begin;
    std::size_t d_count;
};

} // namespace gr::precoding::kernels
