// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/dsp/fft.h"

#include <array>

namespace gr::precoding::kernels {

/// What the three pilots of a frame tell, whatever the channel.
class frame_pilots
{
public:
    /// How a later pilot differs from an earlier one.
    struct change {
        double phase;     ///< in radians, modulo a cycle
        double delay;     ///< in samples
        double coherence; ///< 1 if that is all, and near 0 if they have nothing in common
    };

    /// Where to sample, and what is there.
    struct first_path {
        double time; ///< in samples, from where the pilots were read
        sample gain; ///< the path's phase, and the magnitude of the whole sampled channel
    };

    /// `period` is in symbols.
    explicit frame_pilots(std::size_t period);

    /// Take one period of pilot number `which`, at two samples a symbol.
    void take(std::size_t which, samples_in samples);

    /// The delay is looked for within `most_delay` samples.
    change between(std::size_t earlier, std::size_t later, double most_delay);

    /// From the last two pilots, of which the second has `moved`. The time is at the second pilot
    /// of the three, and on the sampling phase that keeps the most energy.
    first_path locate(const change& moved);

private:
    using spectrum = std::vector<std::complex<double>>; ///< from the band's lower edge to its upper

    /// In radians a sample.
    double frequency_of(std::size_t bin) const;
    std::complex<double> correlation_at(double delay) const;

    std::size_t d_period;
    std::size_t d_edge; ///< the last bin that the pulse reaches
    fft d_forward;
    fft d_inverse;
    spectrum d_matched; ///< the matched filter over the pilot's spectrum
    std::array<spectrum, 3> d_heard;
    spectrum d_product;
    sample_buffer d_bins;
    sample_buffer d_taps;
};

} // namespace gr::precoding::kernels
