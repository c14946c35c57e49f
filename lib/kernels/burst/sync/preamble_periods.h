// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/format/layout.h"
#include "kernels/burst/sync/steady_tones.h"
#include "kernels/dsp/fft.h"

#include <array>

namespace gr::precoding::kernels {

/// The periods of a received preamble. What repeats in them as the preamble does is signal,
/// so what does not tells the noise and the interference, whatever the channel.
///
/// `start` is the position of the first period, and `period_phase` is what the frequency offset
/// adds to the phase in one.
class preamble_periods
{
public:
    explicit preamble_periods(const front_layout& layout);

    /// Take the periods from the stream, without `known` and tuned down by `increment` a sample.
    void read(const recent_samples& stream,
              std::int64_t start,
              const steady_tones& known,
              double increment);

    /// The spectrum of what was read, over two periods: the first half sounds the even bins and the
    /// second the odd. It lasts until the next call of any method.
    samples_out signal_spectrum();

    struct noise {
        float variance; ///< of one sample, were the noise everywhere as it is in the band
        bool has_tone;
        double tone_increment; ///< roughly, relative to the tuning
    };

    /// `edge` is the last bin of the band.
    noise measure_noise(std::size_t edge);

    void fit_dc(const recent_samples& stream,
                std::int64_t start,
                double period_phase,
                steady_tones& found);

    /// Refine found.tone_increment, and find the tone's amplitude.
    void fit_tone(const recent_samples& stream,
                  std::int64_t start,
                  double period_phase,
                  steady_tones& found);

private:
    using contrast = std::array<float, 4>; // a weight for each period of a half

    struct constant {
        sample value;
        double explained; ///< the energy that it accounts for
    };

    void transform(const contrast& weights);
    constant fit_constant(double period_phase) const;

    std::size_t d_periods; // in each half
    std::size_t d_period;  // in samples, as the next is
    std::size_t d_half;
    fft d_forward;
    sample_buffer d_samples;
    sample_buffer d_sums;
    sample_buffer d_spectrum;
    std::vector<float> d_power;
};

} // namespace gr::precoding::kernels
