// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/clean/excisor.h"
#include "kernels/burst/format/layout.h"
#include "kernels/dsp/recent_samples.h"

namespace gr::precoding::kernels {

/// A stretch of the stream, from `begin` up to `end`.
struct stretch {
    std::int64_t begin = 0;
    std::int64_t end = 0;

    std::size_t size() const
    {
        return static_cast<std::size_t>(std::max<std::int64_t>(end - begin, 0));
    }
};

/// What must be undone in a burst's samples. Pulses are always blanked.
struct cleaning {
    bool inverted = false; ///< I and Q are swapped, which inverts the spectrum
    bool crowded = false;  ///< there may be a neighbour outside the band, to filter away
    bool excised = false;  ///< interferers inside the band are to be notched
    sample image;          ///< each sample holds this much of its conjugate: I/Q imbalance
};

/// The receiver's first stage: its own copy of one burst's samples, cleaned.
class burst_samples
{
public:
    /// Take `wanted` from the stream. `preamble` lies inside the burst, and tells its level.
    /// Return false if interferers were to be notched and none stood out.
    bool take(const recent_samples& stream, stretch wanted, stretch preamble, const cleaning& how);

    /// Take away this much more of the image.
    void cancel_image(sample image);

    const recent_samples& samples() const { return d_samples; }
    const cleaning& cleaned() const { return d_how; }

    /// The share of these samples that were blanked, roughly at their two ends.
    float blanked_share(stretch part) const;

    /// Set to zero the weight of each sample, from `position` on, that was blanked.
    void mask_blanked(std::int64_t position, std::span<float> weights) const;

private:
    void blank_pulses(samples_out samples, stretch preamble);
    void blank_within(samples_out samples, std::size_t first, std::size_t end, float level);

    /// Pulses are looked for in the energies of chunks this long.
    static constexpr std::size_t chunk = 16;
    static constexpr std::size_t capacity = 2 * (max_section + max_front) + (1U << 14U);

    recent_samples d_samples{ capacity / 2, 0 };
    samples_out d_held;
    std::int64_t d_begin = 0;
    cleaning d_how;
    excisor d_excisor;
    sample d_mean;
    bool d_has_blanks = false;
    reserve<float> d_energies{ capacity / chunk };
    reserve<std::uint16_t> d_blanked{ capacity / chunk }; // a bit for each sample of a chunk
};

} // namespace gr::precoding::kernels
