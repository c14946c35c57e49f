// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/format/layout.h"
#include "kernels/burst/sync/interference.h"
#include "kernels/dsp/fft.h"

#include <array>

namespace gr::precoding::kernels {

/// The eight periods of a received preamble. What repeats in them as the preamble does is signal,
/// so what does not tells the noise and the interference, whatever the channel.
///
/// `start` is the position of the first period, and `turn` the radians that the carrier turns in
/// one.
class preamble_periods
{
public:
    explicit preamble_periods(const front_layout& layout);

    /// Take the periods from the stream, without `known` and tuned down by `step` a sample.
    void
    read(const recent_samples& stream, std::int64_t start, const interference& known, double step);

    /// The spectrum of what was read, over two periods: the first half sounds the even bins and the
    /// second the odd. It lasts until the next call of any method.
    samples_out signal_spectrum();

    struct noise {
        float variance; ///< of one sample, were the noise everywhere as it is in the band
        bool has_tone;
        double tone_step; ///< roughly, relative to the tuning
    };

    /// `edge` is the last bin of the band.
    noise measure_noise(std::size_t edge);

    void fit_dc(const recent_samples& stream, std::int64_t start, double turn, interference& found);

    /// Refine found.tone_step, and find the tone's amplitude.
    void
    fit_tone(const recent_samples& stream, std::int64_t start, double turn, interference& found);

private:
    using contrast = std::array<float, front_layout::periods_per_half>;

    struct constant {
        sample value;
        double explained; ///< the energy that it accounts for
    };

    void transform(const contrast& weights);
    constant fit_constant(double turn) const;

    std::size_t d_period; // in samples, as the next is
    std::size_t d_half;
    fft d_forward;
    sample_buffer d_samples;
    sample_buffer d_sums;
    sample_buffer d_spectrum;
    std::vector<float> d_power;
};

} // namespace gr::precoding::kernels
