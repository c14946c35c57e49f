// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/dsp/recent_samples.h"

#include "kernels/dsp/mixer.h"

#include <algorithm>

namespace gr::precoding::kernels {

recent_samples::recent_samples(std::size_t capacity, std::size_t zeros_before)
    : d_samples(2 * capacity),
      d_begin(-static_cast<std::int64_t>(zeros_before)),
      d_count(zeros_before)
{
}

void recent_samples::append(samples_in samples)
{
    d_count += samples.size();
    copy_finite(samples, d_samples.first(d_count).last(samples.size()));
}

samples_out recent_samples::replace(std::int64_t position, std::size_t count)
{
    d_begin = position;
    d_count = count;
    return d_samples.first(count);
}

void recent_samples::release(std::int64_t position)
{
    // Moving only when half can go keeps the cost linear, and the room needed to twice what stays.
    const std::int64_t kept = end() - position;
    if (position - d_begin >= kept && kept >= 0) {
        const samples_out held = d_samples.first(d_count);
        std::copy(held.end() - kept, held.end(), held.begin());
        d_begin = position;
        d_count = kept;
    }
}

samples_in recent_samples::at(std::int64_t position, std::size_t count) const
{
    return d_samples.first(d_count).subspan(position - d_begin, count);
}

std::span<sample> recent_samples::held_part(std::int64_t position, samples_out out) const
{
    const auto count = static_cast<std::int64_t>(out.size());
    const std::int64_t from = std::clamp<std::int64_t>(d_begin - position, 0, count);
    const std::int64_t to = std::clamp(end() - position, from, count);
    std::fill(out.begin(), out.begin() + from, sample{});
    std::fill(out.begin() + to, out.end(), sample{});
    return out.subspan(from, to - from);
}

void recent_samples::copy(std::int64_t position, samples_out out) const
{
    if (const samples_out part = held_part(position, out); !part.empty()) {
        copy_samples(at(position + (part.data() - out.data()), part.size()), part);
    }
}

void recent_samples::read(std::int64_t position,
                          sample offset,
                          sample gain,
                          double phase_increment,
                          samples_out out) const
{
    if (const samples_out part = held_part(position, out); !part.empty()) {
        const std::int64_t skipped = part.data() - out.data();
        gain *= skipped > 0 ? phasor_of(phase_increment * static_cast<double>(skipped)) : 1;
        mix(at(position + skipped, part.size()), offset, gain, phase_increment, part);
    }
}

} // namespace gr::precoding::kernels
