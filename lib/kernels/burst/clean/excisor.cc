// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/clean/excisor.h"

#include "kernels/dsp/mixer.h"
#include "kernels/dsp/spectra.h"

#include <volk/volk.h>

#include <algorithm>
#include <numbers>

namespace gr::precoding::kernels {
namespace {

// In symbol rates from the centre: the signal's edge at the largest frequency offset, and where
// the filter for neighbours has closed.
constexpr float pass_edge = 0.685F;
constexpr float stop_edge = 0.76F;

/// The mean power of the bins within half a symbol rate of the centre, peaks aside.
float usual_level(const excisor::spectrum& power)
{
    std::array<float, excisor::frame / 2> band{};
    const std::span all(power);
    std::ranges::copy(all.last(band.size() / 2),
                      std::ranges::copy(all.first(band.size() / 2), band.begin()).out);
    return mean_without_peaks(band);
}

/// The power above `limit` in all these bins, as a share of a band at `level`.
float excess(std::span<const float> power, float limit, float level)
{
    return (clipped_sum(power, INFINITY) - clipped_sum(power, limit)) / (level * excisor::hop);
}

} // namespace

excisor::excisor()
{
    // The sine window is applied before and after, and its squares add up to one.
    for (std::size_t n = 0; n < frame; ++n) {
        d_window[n] = std::sin(std::numbers::pi_v<float> * (static_cast<float>(n) + 0.5F) / frame);
    }
}

void excisor::transform(samples_in samples, sample mean)
{
    subtract_and_weigh(samples.first(frame), mean, d_window, d_samples);
    d_forward(d_samples, d_spectrum);
}

void excisor::measure(samples_in samples, spectrum& power)
{
    transform(samples, sum_of(samples.first(frame)) / float{ frame });
    volk_32fc_magnitude_squared_32f(power.data(), d_spectrum.data(), frame);
}

void excisor::measure_all(samples_in samples, spectrum& power)
{
    power = {};
    for (spectrum one{}; samples.size() >= frame; samples = samples.subspan(hop)) {
        measure(samples, one);
        volk_32f_x2_add_32f(power.data(), power.data(), one.data(), frame);
    }
}

bool excisor::notch_peaks(const spectrum& power, float threshold)
{
    const float level = usual_level(power);
    if (!(level > 0 && excess(power, threshold * level, level) > 0.015F * threshold)) {
        return false;
    }
    // A notch takes in the bins on either side of a peak, into which the window spreads it.
    for (std::size_t k = 0; k < frame; ++k) {
        const float peak =
            std::max({ power[(k + frame - 1) % frame], power[k], power[(k + 1) % frame] });
        d_gains[k] = (peak > threshold * level ? level / peak : 1) / frame;
    }
    return true;
}

bool excisor::has_neighbour(const spectrum& power)
{
    const auto edge = static_cast<std::size_t>(pass_edge * hop);
    const float level = usual_level(power);
    return excess(std::span(power).subspan(edge, frame - 2 * edge), 2 * level, level) > 0.05F;
}

void excisor::pass_band()
{
    for (std::size_t k = 0; k < frame; ++k) {
        const float through =
            (std::abs(bin_frequency(k, frame)) - pass_edge) / (stop_edge - pass_edge);
        d_gains[k] = (1 - smooth_step(through)) / frame;
    }
}

void excisor::apply(samples_in in, samples_out out)
{
    // The mean goes round the filter, so that a DC offset comes out as steady as it went in.
    const sample mean = sum_of(in) / static_cast<float>(in.size());
    for (std::size_t first = 0; first <= out.size(); first += hop) {
        transform(in.subspan(first), mean);
        weigh(d_spectrum, d_gains, d_spectrum);
        d_inverse(d_spectrum, d_samples);
        weigh(d_samples, d_window, d_samples);
        for (std::size_t n = 0; first > 0 && n < hop; ++n) {
            out[first - hop + n] = d_overlap[n] + d_samples[n] + mean;
        }
        std::copy_n(&d_samples[hop], hop, d_overlap.begin());
    }
}

} // namespace gr::precoding::kernels
