// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/format/layout.h"
#include "kernels/dsp/recent_samples.h"

#include <array>
#include <optional>

namespace gr::precoding::kernels {

/// Where a preamble may be.
struct candidate {
    std::int64_t start; ///< to within a fraction of the prefix
    float turn;         ///< radians that the carrier turns in one period, modulo a whole turn
};

/// Finds preambles by their repetition, which survives any multipath and frequency offset.
///
/// The statistic is the correlation at a lag of one period over the first half, less that over the
/// second, as a share of the energy. So it does not depend on level, and a carrier cancels in it.
/// It is taken once a chunk, with each chunk's mean removed, so DC does not even add to the energy.
class detector
{
public:
    explicit detector(const front_layout& layout);

    /// Search on, no further than `horizon`. Stop at the first candidate.
    std::optional<candidate> search(const recent_samples& stream, std::int64_t horizon);

    /// Give up the candidate that is waiting to be outdone, if there is one.
    std::optional<candidate> flush();

    /// The first sample that the search, or a candidate yet to come, can need.
    std::int64_t oldest_needed() const;

    /// Counts of chunks.
    static constexpr std::size_t lag = 4;
    static constexpr std::size_t half = 18;
    static constexpr std::size_t batch = 64;

    /// The sums of each chunk in a batch, after those of the preamble's length before it.
    struct chunk_sums {
        using row = std::array<float, 2 * half + batch>;
        row mean_re, mean_im, product_re, product_im, energy;
    };

    struct scores {
        std::array<float, batch> re, im, strength;
    };

private:
    std::size_t d_chunk;
    chunk_sums d_sums{};
    scores d_scores{};
    std::size_t d_scored = 0;
    std::size_t d_examined = 0;
    std::int64_t d_position = 0;
    std::optional<candidate> d_best;
    float d_best_strength = 0;
    std::size_t d_best_age = 0;
};

} // namespace gr::precoding::kernels
