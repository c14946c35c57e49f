// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/dsp/fft.h"

#include <array>

namespace gr::precoding::kernels {

/// Finds what stands out of a signal's spectrum, and filters it away. It is blind: it needs no
/// burst, and so can help to find one. The signal has two samples a symbol.
class excisor
{
public:
    static constexpr std::size_t frame = 256;
    static constexpr std::size_t hop = frame / 2;
    using spectrum = std::array<float, frame>;

    excisor();

    /// Write the power spectrum of one frame, without its mean.
    void measure(samples_in samples, spectrum& power);

    /// Write the same, summed over all the whole frames in `samples`.
    void measure_all(samples_in samples, spectrum& power);

    /// Notch each bin that is over `threshold` times the band's usual level. Return false, and
    /// leave the filter as it was, if they hold too little to matter.
    bool notch_peaks(const spectrum& power, float threshold);

    /// Whether something beside the signal's band is strong enough to leak into it.
    static bool has_neighbour(const spectrum& power);

    /// Pass the signal's band untouched, whatever its frequency offset, and stop the rest.
    void pass_band();

    /// Filter by weighted overlap-add. `in` has one hop more than `out` at each end, and `out` is
    /// a whole number of hops. `out` may be the middle of `in`.
    void apply(samples_in in, samples_out out);

private:
    void transform(samples_in samples, sample mean);

    fft d_forward{ frame, fft::direction::forward };
    fft d_inverse{ frame, fft::direction::inverse };
    volk::vector<float> d_window = volk::vector<float>(frame);
    volk::vector<float> d_gains = volk::vector<float>(frame);
    sample_buffer d_samples = sample_buffer(frame);
    sample_buffer d_spectrum = sample_buffer(frame);
    std::array<sample, hop> d_overlap{};
};

} // namespace gr::precoding::kernels
