// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/estimate/training.h"

#include "kernels/equalise/fde.h"

#include <volk/volk.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace gr::precoding::kernels {
namespace {

float energy_in(samples_in samples)
{
    sample sum;
    volk_32fc_x2_conjugate_dot_prod_32fc(&sum, samples.data(), samples.data(), samples.size());
    return sum.real();
}

float unbiased_sinr_db(float error) { return 10 * std::log10(1 / error - 1); }

} // namespace

std::vector<sample> training_block(std::size_t block)
{
    std::vector<sample> symbols(block);
    for (std::size_t n = 0; n < block; ++n) {
        const auto steps = static_cast<double>(n * (n + block % 2) % (2 * block));
        symbols[n] = std::polar(1.0, -std::numbers::pi * steps / static_cast<double>(block));
    }
    return symbols;
}

std::vector<sample> standard_word(std::size_t block, std::size_t guard)
{
    const std::vector<sample> symbols = training_block(block);
    return { symbols.end() - static_cast<std::ptrdiff_t>(guard), symbols.end() };
}

training_estimator::training_estimator(std::size_t block, std::size_t guard, std::size_t taps)
    : d_paths(guard + 1),
      d_feedback_length(std::min(taps, guard) + 1),
      d_forward(block, fft::direction::forward),
      d_inverse(block, fft::direction::inverse),
      d_designer(block),
      d_training_inverse(block),
      d_taps(block),
      d_spectrum(block),
      d_gain(block),
      d_delay_profile(block),
      d_captured(block)
{
    d_forward(training_block(block), d_training_inverse);
    for (sample& bin : d_training_inverse) {
        bin = 1.0F / (bin * static_cast<float>(2 * block));
    }
}

bool training_estimator::measure(samples_in received)
{
    const std::size_t block = d_taps.size();
    const samples_in first = received.first(block);
    const samples_in second = received.subspan(block, block);
    std::ranges::transform(first, second, d_taps.begin(), std::minus{});
    const float unlike = energy_in(d_taps) / 2;

    std::ranges::transform(first, second, d_taps.begin(), std::plus{});
    d_forward(d_taps, d_spectrum);
    volk_32fc_x2_multiply_32fc(
        d_spectrum.data(), d_spectrum.data(), d_training_inverse.data(), block);
    d_inverse(d_spectrum, d_taps);
    volk_32fc_magnitude_squared_32f(d_delay_profile.data(), d_taps.data(), block);

    // Echoes later than the guard count as noise too, which is how the equaliser meets them.
    const samples_out late = std::span(d_taps).subspan(d_paths);
    const auto samples = static_cast<float>(2 * block);
    d_noise_variance =
        (unlike + samples * energy_in(late)) / (samples - static_cast<float>(d_paths));
    std::ranges::fill(late, sample{});
    return std::isfinite(d_noise_variance + energy_in(channel_taps()));
}

std::size_t training_estimator::lateness()
{
    const std::size_t block = d_delay_profile.size();
    const auto profile = std::span(d_delay_profile);
    const double total = std::reduce(profile.begin(), profile.end(), 0.0);
    double sum = std::accumulate(profile.data(), profile.data() + d_paths, 0.0);
    for (std::size_t start = 0, end = d_paths % block; start < block; ++start) {
        d_captured[start] = sum;
        sum += static_cast<double>(profile[end]) - profile[start];
        end = end + 1 == block ? 0 : end + 1;
    }
    const auto best =
        static_cast<std::size_t>(std::ranges::max_element(d_captured) - d_captured.begin());

    // Two windows that hold the same paths differ by the noise in their other taps. This margin is
    // over five times the deviation of that, and well above the rounding.
    const auto paths = static_cast<double>(d_paths);
    const double tap_noise =
        (total - d_captured[best]) / std::max(static_cast<double>(block) - paths, 1.0);
    const double margin = (12 + 6 * std::sqrt(paths)) * tap_noise + 1e-6 * total;
    const auto is_good = [&](std::size_t start) {
        return d_captured[start % block] >= d_captured[best] - margin;
    };
    if (is_good(0) || d_paths == block) {
        return 0;
    }
    // The middle of the good windows leaves room for the paths to move either way.
    std::size_t first = best;
    std::size_t last = best;
    for (; is_good(first - 1); --first) {
    }
    for (; is_good(last + 1); ++last) {
    }
    return (first + last) / 2;
}

void training_estimator::describe(channel_report& report)
{
    d_forward(d_taps, d_spectrum);
    folded_gain(d_spectrum, d_gain);
    const samples_out taps = std::span(report.feedback.values).first(d_feedback_length);
    report.feedback.count = d_designer.design(d_gain, d_noise_variance, taps);
    report.snr_db = 10 * std::log10(energy_in(channel_taps()) / d_noise_variance);
    report.linear_sinr_db = unbiased_sinr_db(d_designer.linear_error());
    report.precoded_sinr_db = unbiased_sinr_db(d_designer.error());
}

} // namespace gr::precoding::kernels
