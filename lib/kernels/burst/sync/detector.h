// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/clean/excisor.h"
#include "kernels/burst/format/layout.h"
#include "kernels/dsp/recent_samples.h"

#include <array>
#include <optional>

namespace gr::precoding::kernels {

/// Where a preamble may be.
struct candidate {
    front_layout layout = front_layout::at(0);
    std::int64_t start = 0; ///< to within about the prefix
    float phase = 0;        ///< that the frequency offset adds in one period, modulo 2 pi
    bool crowded = false;   ///< something stood out of the spectrum there
};

/// Finds preambles of every length and version by their repetition, which survives any multipath
/// and frequency offset.
///
/// Each half of a preamble correlates with itself one period earlier, and the two halves do so with
/// opposite signs, as nothing steady does. The stream is taken in short chunks, each without its
/// mean and scaled to unit energy, so that neither the level, nor DC, nor a pulse counts. While an
/// interferer stands out of the spectrum, it is notched first.
class detector
{
public:
    /// What is known of the samples that are being searched. Within a burst the spectrum is steady,
    /// and so is measured less often. A clean burst's front showed no interferer.
    enum class scene { between_bursts, within_burst, within_clean_burst };

    /// Search on, with no sample from `horizon` on. Stop at the first candidate.
    std::optional<candidate> search(const recent_samples& stream, std::int64_t horizon, scene now);

    /// Give up a candidate that is waiting to be outdone, if there is one.
    std::optional<candidate> flush();

    /// The first sample that the search, or a candidate yet to come, can need.
    std::int64_t oldest_needed() const;

    /// The samples before the stream's first that the search reads.
    static constexpr std::size_t look_back = excisor::hop;

    /// Counts of samples.
    static constexpr std::size_t chunk = 32;
    static constexpr std::size_t segment = excisor::frame;
    static constexpr std::size_t history = 8 * front_layout::max_span;

    /// The latest chunks, scaled, in a ring.
    struct planes {
        std::array<float, history> re, im;
    };

    /// A chunk's correlation with the one that is a period earlier, for each span.
    using products = std::array<sample, front_layout::spans>;

private:
    /// The best place so far for one front's preamble.
    struct peak {
        std::optional<candidate> best;
        float strength = 0;
        std::int64_t deadline = 0;
    };

    void measure_spectrum(const recent_samples& stream);
    void take_segment(const recent_samples& stream);
    template <std::size_t Index>
    void score();
    void keep_if_best(front_layout layout, std::int64_t end, std::complex<double> correlation);

    /// The products are summed from the stream's start, so that any stretch is one difference.
    static constexpr std::size_t sums_kept = 512;
    using running_sums = std::array<std::complex<double>, sums_kept>;

    excisor d_excisor;
    std::array<excisor::spectrum, 4> d_spectra{};
    std::array<sample, segment> d_excised{};
    alignas(64) planes d_scaled{};
    std::array<running_sums, front_layout::spans> d_sums{};
    std::array<peak, front_layout::count> d_peaks;
    std::size_t d_measurements = 0;
    scene d_scene = scene::between_bursts; // of the last segment
    float d_peakedness = 1;
    bool d_is_notching = false;
    std::int64_t d_position = 0;
    std::int64_t d_crowded_at = INT64_MIN;
};

} // namespace gr::precoding::kernels
