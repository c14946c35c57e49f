// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/symbol_sampler.h"

#include "kernels/burst/mixer.h"
#include "kernels/burst/pulse.h"

#include <algorithm>
#include <numbers>

namespace gr::precoding::kernels {
namespace {

constexpr float pi = std::numbers::pi_v<float>;

// The matched filter runs by overlap-save. These symbols at each end of a window are spoilt.
constexpr std::size_t overlap = 2 * pulse_reach;
constexpr std::size_t window = symbol_sampler::chunk + 2 * overlap;

// A report leaves out the taps at either end whose power is under this share of the noise.
constexpr float faint = 0.01F;

/// The frequency of a bin, over the symbol rate.
float frequency_of(std::size_t bin, std::size_t bins)
{
    const float share = 2 * static_cast<float>(bin) / static_cast<float>(bins);
    return share < 1 ? share : share - 2;
}

} // namespace

symbol_sampler::symbol_sampler(const front_layout& layout)
    : d_forward(2 * layout.period(), fft::direction::forward),
      d_inverse(d_forward.size(), fft::direction::inverse),
      d_matched(d_forward.size()),
      d_product(d_forward.size()),
      d_time(d_forward.size()),
      d_pulse(d_forward.size()),
      d_filter(window, 2),
      d_samples(2 * window)
{
    const std::size_t bins = d_pulse.size();
    for (std::size_t k = 0; k < bins; ++k) {
        d_pulse[k] = pulse_spectrum(frequency_of(k, bins)) * 2 / static_cast<float>(bins);
    }
    for (std::size_t k = 0; k < d_samples.size(); ++k) {
        d_samples[k] = pulse_spectrum(frequency_of(k, d_samples.size()));
    }
    d_filter.set_weights(d_samples);
}

void symbol_sampler::match(const channel_estimate& channel)
{
    d_forward(channel.response, d_matched);
    std::ranges::transform(d_matched, d_pulse, d_matched.begin(), std::multiplies{});
}

void symbol_sampler::move_by(float samples) { burst_view::advance(d_matched, samples); }

void symbol_sampler::describe(const channel_estimate& channel,
                              std::size_t most_taps,
                              tap_list& taps)
{
    // The energy is greatest at the phase where the bins that alias add up in step.
    match(channel);
    const std::size_t count = d_matched.size() / 2;
    sample agreement;
    for (std::size_t k = 0; k < count; ++k) {
        agreement += d_matched[k] * std::conj(d_matched[k + count]);
    }
    move_by(-std::arg(agreement) / pi);
    d_inverse(d_matched, d_time);
    for (std::size_t k = 0; k < count; ++k) {
        d_time[k] = d_time[2 * k];
    }

    const std::size_t length = std::min(most_taps, count);
    samples_in best = samples_in(d_time).first(length);
    float gained = 0;
    for (std::size_t first = 1; first + length <= count; ++first) {
        gained += std::norm(d_time[first + length - 1]) - std::norm(d_time[first - 1]);
        if (gained > 0) {
            best = samples_in(d_time).subspan(first, length);
            gained = 0;
        }
    }
    const float least = faint * std::min(channel.noise_variance, 1.0F);
    while (best.size() > 1 && std::norm(best.back()) < least) {
        best = best.first(best.size() - 1);
    }
    while (best.size() > 1 && std::norm(best.front()) < least) {
        best = best.subspan(1);
    }
    taps.assign(best);
}

symbol_sampler::alignment symbol_sampler::align(const channel_estimate& channel, samples_in taps)
{
    const std::size_t bins = d_time.size();
    taps = taps.first(std::min(taps.size(), bins / 2));
    std::ranges::fill(d_time, sample{});
    for (std::size_t k = 0; k < taps.size(); ++k) {
        d_time[2 * k] = taps[k];
    }
    d_forward(d_time, d_product);
    match(channel);
    std::ranges::transform(d_matched, d_product, d_product.begin(), [](sample a, sample b) {
        return a * std::conj(b);
    });

    // The correlation's largest sample, then Newton's method on the logarithm of its size.
    d_inverse(d_product, d_time);
    const auto peak = std::ranges::max_element(d_time, {}, [](sample z) { return std::norm(z); });
    auto step = static_cast<float>(peak - d_time.begin());
    float delay = 0;
    sample value;
    for (int pass = 0; pass < 5; ++pass) {
        burst_view::advance(d_product, step);
        delay += step;
        sample slope;
        sample bend;
        value = 0;
        for (std::size_t k = 0; k < bins; ++k) {
            const float omega = pi * frequency_of(k, bins);
            value += d_product[k];
            slope += d_product[k] * omega;
            bend += d_product[k] * (omega * omega);
        }
        const sample centroid = slope / value;
        const float spread = (bend / value - centroid * centroid).real();
        step = spread > 1e-3F ? std::clamp(-centroid.imag() / spread, -0.5F, 0.5F) : 0;
    }

    move_by(delay);
    float energy = 0;
    for (std::size_t k = 0; k < bins / 2; ++k) {
        energy += std::norm(d_matched[k] + d_matched[k + bins / 2]) * static_cast<float>(bins) / 2;
    }
    const float reported = energy_of(taps);
    return { delay, value / reported, std::max(energy - std::norm(value) / reported, 0.0F) };
}

void symbol_sampler::read(burst_view& burst,
                          double position,
                          samples_out symbols,
                          samples_out slopes)
{
    const double whole = std::round(position);
    const float late = burst.read(std::llround(whole) - std::int64_t{ 2 * overlap }, d_samples);
    const samples_out spectrum = d_filter.transform(d_samples);
    burst_view::advance(spectrum, late + static_cast<float>(position - whole));
    d_filter.finish(d_samples);
    std::copy_n(&d_samples[overlap], symbols.size(), symbols.begin());
    if (slopes.empty()) {
        return;
    }
    for (std::size_t k = 0; k < spectrum.size(); ++k) {
        spectrum[k] *= sample(0, pi * frequency_of(k, 2 * window));
    }
    d_filter.finish(d_samples);
    std::copy_n(&d_samples[overlap], slopes.size(), slopes.begin());
}

} // namespace gr::precoding::kernels
