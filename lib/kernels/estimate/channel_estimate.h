// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/dsp/fft.h"
#include "kernels/estimate/noise_spectrum.h"
#include "kernels/estimate/response.h"

namespace gr::precoding::kernels {

/// What the estimator hands the equaliser. With the symbols x, the synchronised samples are
///
///     y[n] = level (sum over k of x[k] response[n - 2k] + noise[n])
class channel_estimate
{
public:
    channel_estimate()
    {
        response.reserve(longest_response);
        forecast.reserve(longest_response);
    }

    /// Make `taps` the response, and move their energy into the level. `sample_noise` is the
    /// variance of one sample, on their scale. Return false if the taps are next to nothing.
    bool assign(samples_in taps, float sample_noise);

    /// Where a guard of this many symbols should start in `response`, to leave the least out.
    std::int64_t guard_start(std::size_t guard) const;

    /// The share of the energy that it still leaves out.
    float beyond_guard(std::size_t guard) const;

    /// Pulse and channel together, at two samples a symbol: a power of two of them, from 128 up.
    /// Its energy is 1/2, which gives its folded spectrum a mean gain of 1.
    /// Only assign() may change the taps' sizes, since it also measures them for the guard.
    sample_buffer response;
    float level = 1;

    /// Noise over signal in each bin of that spectrum, interferers aside: 1 / (Es/N0). It includes
    /// what the channel changed by while it was measured.
    float noise_variance = 1;

    /// The same without that change, as far as it can be told.
    float noise_floor = 1;

    noise_spectrum noise;

    /// The largest Doppler shift over the symbol rate, or 0 if the channel was not seen to move.
    float doppler = 0;

    /// What the response should become by the time that a link uses its report, or nothing.
    sample_buffer forecast;

    /// Past 45 dB, the receiver's own errors are more than the noise.
    static constexpr float least_noise = 3e-5F;

    static constexpr std::size_t longest_response = 1024;

private:
    energy_curve d_energy{ longest_response }; // of the response
};

} // namespace gr::precoding::kernels
