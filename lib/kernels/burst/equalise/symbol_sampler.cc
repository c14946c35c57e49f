// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/equalise/symbol_sampler.h"

#include "kernels/dsp/pulse.h"
#include "kernels/dsp/spectra.h"

#include <volk/volk.h>

#include <algorithm>
#include <numbers>

namespace gr::precoding::kernels {
namespace {

// The filter runs by overlap-save. These symbols at each end of a window are spoilt.
constexpr std::size_t overlap = 2 * pulse_reach;
constexpr std::size_t window = symbol_sampler::chunk + 2 * overlap;

} // namespace

symbol_sampler::symbol_sampler()
    : d_filter(window, 2), d_samples(2 * window), d_derivative(2 * window)
{
    for (std::size_t k = 0; k < 2 * window; ++k) {
        const float frequency = bin_frequency(k, 2 * window);
        d_samples[k] = pulse_spectrum(frequency);
        d_derivative[k] = { 0, std::numbers::pi_v<float> * frequency };
    }
    d_filter.set_weights(d_samples);
}

void symbol_sampler::read(burst_view& burst,
                          double position,
                          samples_out symbols,
                          samples_out slopes)
{
    const double whole = std::round(position);
    const float late = burst.read(std::llround(whole) - std::int64_t{ 2 * overlap }, d_samples);
    const samples_out spectrum = d_filter.transform(d_samples);
    advance_by(spectrum, late + static_cast<float>(position - whole));
    d_filter.finish(d_samples);
    std::copy_n(&d_samples[overlap], symbols.size(), symbols.begin());

    volk_32fc_x2_multiply_32fc(spectrum.data(), spectrum.data(), d_derivative.data(), 2 * window);
    d_filter.finish(d_samples);
    std::copy_n(&d_samples[overlap], slopes.size(), slopes.begin());
}

} // namespace gr::precoding::kernels
