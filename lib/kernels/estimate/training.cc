// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/estimate/training.h"

#include "kernels/equalise/fde.h"

#include <volk/volk.h>

#include <algorithm>
#include <cmath>
#include <numbers>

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
      d_gain(block)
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

    // Echoes later than the guard count as noise too, which is how the equaliser meets them.
    const samples_out late = std::span(d_taps).subspan(d_paths);
    const auto samples = static_cast<float>(2 * block);
    d_noise_variance =
        (unlike + samples * energy_in(late)) / (samples - static_cast<float>(d_paths));
    std::ranges::fill(late, sample{});
    return std::isfinite(d_noise_variance + energy_in(channel_taps()));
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
