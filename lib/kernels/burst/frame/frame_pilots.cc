// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/frame/frame_pilots.h"

#include "kernels/dsp/pulse.h"
#include "kernels/dsp/sequences.h"

#include <algorithm>
#include <numbers>

namespace gr::precoding::kernels {
namespace {

// The first path is the earliest that has this share of the strongest one's power.
constexpr float least_first_path = 0.1F;

} // namespace

frame_pilots::frame_pilots(std::size_t period)
    : d_period(period),
      d_edge(static_cast<std::size_t>(occupied_band * static_cast<float>(period))),
      d_forward(2 * period, fft::direction::forward),
      d_inverse(period, fft::direction::inverse),
      d_matched(2 * d_edge + 1),
      d_heard{ d_matched, d_matched, d_matched },
      d_product(d_matched),
      d_bins(2 * period),
      d_taps(period)
{
    write_zadoff_chu(d_taps);
    fft(period, fft::direction::forward)(d_taps, d_bins);
    for (std::size_t bin = 0; bin < d_matched.size(); ++bin) {
        const float pulse =
            pulse_spectrum(static_cast<float>(frequency_of(bin) / std::numbers::pi));
        d_matched[bin] = pulse / (d_bins[(bin + period - d_edge) % period] *
                                  (2.0F * static_cast<float>(period)));
    }
}

double frame_pilots::frequency_of(std::size_t bin) const
{
    return std::numbers::pi * (static_cast<double>(bin) - static_cast<double>(d_edge)) /
           static_cast<double>(d_period);
}

void frame_pilots::take(std::size_t which, samples_in samples)
{
    d_forward(samples, d_bins);
    for (std::size_t bin = 0; bin < d_matched.size(); ++bin) {
        const sample heard = d_bins[(bin + d_bins.size() - d_edge) % d_bins.size()];
        d_heard[which][bin] = std::complex<double>(heard) * d_matched[bin];
    }
}

std::complex<double> frame_pilots::correlation_at(double delay) const
{
    const std::complex<double> step = std::polar(1.0, (frequency_of(1) - frequency_of(0)) * delay);
    std::complex<double> phasor = std::polar(1.0, frequency_of(0) * delay);
    std::complex<double> sum;
    for (const std::complex<double> product : d_product) {
        sum += product * phasor;
        phasor *= step;
    }
    return sum;
}

frame_pilots::change
frame_pilots::between(std::size_t earlier, std::size_t later, double most_delay)
{
    double energy = 0;
    for (std::size_t bin = 0; bin < d_product.size(); ++bin) {
        d_product[bin] = d_heard[later][bin] * std::conj(d_heard[earlier][bin]);
        energy += (std::norm(d_heard[later][bin]) + std::norm(d_heard[earlier][bin])) / 2;
    }
    const auto strength = [&](double delay) { return std::abs(correlation_at(delay)); };

    // Search on a grid, and then fit a parabola to the peak twice.
    constexpr double grid = 0.5;
    double delay = 0;
    double best = 0;
    for (int step = -static_cast<int>(most_delay / grid); step * grid <= most_delay; ++step) {
        if (const double here = strength(step * grid); here > best) {
            best = here;
            delay = step * grid;
        }
    }
    for (const double width : { grid, grid / 8 }) {
        const double before = strength(delay - width);
        const double after = strength(delay + width);
        if (const double bend = 2 * strength(delay) - before - after; bend > 0) {
            delay += width * std::clamp((after - before) / (2 * bend), -1.0, 1.0);
        }
    }
    const std::complex<double> peak = correlation_at(delay);
    return { std::arg(peak), delay, energy > 0 ? std::abs(peak) / energy : 0 };
}

frame_pilots::first_path frame_pilots::locate(const change& moved)
{
    spectrum& response = d_product;
    for (std::size_t bin = 0; bin < response.size(); ++bin) {
        const auto back = std::polar(1.0, frequency_of(bin) * moved.delay - moved.phase);
        response[bin] = (d_heard[1][bin] + d_heard[2][bin] * back) / 2.0;
    }

    // The band's two edges alias at one sample a symbol. They add at the best sampling phase.
    std::complex<double> edges;
    for (std::size_t bin = d_period; bin < response.size(); ++bin) {
        edges += response[bin] * std::conj(response[bin - d_period]);
    }
    const double phase = -std::arg(edges) / std::numbers::pi;
    std::ranges::fill(d_bins, sample{});
    for (std::size_t bin = 0; bin < response.size(); ++bin) {
        d_bins[(bin + d_period - d_edge) % d_period] +=
            sample(response[bin] * std::polar(1.0, frequency_of(bin) * phase));
    }
    d_inverse(samples_in(d_bins).first(d_period), d_taps);

    // The strongest path is near tap 0, so the others lie within a quarter of the period of it.
    const std::size_t span = d_period / 4;
    std::rotate(d_taps.begin(), d_taps.end() - static_cast<std::ptrdiff_t>(span), d_taps.end());
    const samples_in taps = samples_in(d_taps).first(2 * span + 1);
    float strongest = 0;
    float energy = 0;
    for (const sample tap : taps) {
        strongest = std::max(strongest, std::norm(tap));
        energy += std::norm(tap);
    }
    std::size_t first = 0;
    for (; std::norm(taps[first]) < least_first_path * strongest; ++first) {
    }
    return { phase + 2 * (static_cast<double>(first) - static_cast<double>(span)),
             std::polar(std::sqrt(energy), std::arg(taps[first])) };
}

} // namespace gr::precoding::kernels
