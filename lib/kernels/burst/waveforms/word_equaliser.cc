// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/waveforms/word_equaliser.h"

#include "kernels/dsp/mixer.h"

#include <volk/volk.h>

#include <algorithm>
#include <numbers>
#include <numeric>

namespace gr::precoding::kernels {
namespace {

sample dot(samples_in a, samples_in b)
{
    sample sum;
    volk_32fc_x2_dot_prod_32fc(&sum, a.data(), b.data(), a.size());
    return sum;
}

} // namespace

word_equaliser::word_equaliser(std::size_t block)
    : d_block(block),
      d_fde(block, 2),
      d_samples(2 * block),
      d_response(2 * block),
      d_weights(2 * block),
      d_word(2 * block),
      d_probe(2 * block),
      d_gain_probe(2 * block),
      d_timing_probe(2 * block),
      d_frequency(2 * block),
      d_gain(block),
      d_error(block)
{
    for (std::size_t k = 0; k < 2 * block; ++k) {
        const float half_turns = static_cast<float>(k) / static_cast<float>(block);
        d_frequency[k] = std::numbers::pi_v<float> * (k < block ? half_turns : half_turns - 2);
    }
}

float word_equaliser::fit(const channel_estimate& channel, std::size_t guard, samples_in feedback)
{
    const std::int64_t start = channel.guard_start(guard);
    return fit(
        spectrum_of(channel.response, start), start, channel.noise_variance, guard, feedback);
}

samples_out word_equaliser::spectrum_of(samples_in response, std::int64_t start)
{
    std::fill(d_samples.begin(), d_samples.end(), sample{});
    for (std::size_t n = 0; n < response.size(); ++n) {
        d_samples[(n - start) & (2 * d_block - 1)] += response[n];
    }
    return d_fde.transform(d_samples);
}

float word_equaliser::fit(
    samples_in spectrum, std::int64_t start, float noise, std::size_t guard, samples_in feedback)
{
    std::copy(spectrum.begin(), spectrum.end(), d_response.begin());
    d_start = start;
    if (guard != d_guard) {
        prepare_word(guard);
    }
    folded_gain(d_response, d_gain);
    fde_weights(weight::mmse, d_response, d_gain, noise, d_weights);
    const float share = noise / static_cast<float>(d_block);
    std::transform(d_gain.begin(), d_gain.end(), d_error.begin(), [=](float gain) {
        return share / (gain + noise);
    });
    volk_32f_accumulator_s32f(&d_linear_error, d_error.data(), d_block);
    prepare_pilots();

    if (feedback.empty()) {
        const float unbias = 1 / (1 - d_linear_error);
        scale(d_weights, unbias, d_weights);
        d_fde.set_weights(d_weights);
        return d_linear_error * unbias;
    }
    const float error = error_with(feedback);
    d_fde.set_weights(d_weights, samples_in(d_response).first(d_block));
    return error;
}

/// Leaves the filter's spectrum in d_response, which the weights no longer need.
float word_equaliser::error_with(samples_in feedback)
{
    const samples_in spectrum = spectrum_of_symbols(feedback, 0);
    std::copy_n(spectrum.begin(), d_block, d_response.begin());
    volk_32fc_32f_multiply_32fc(d_samples.data(), spectrum.data(), d_error.data(), d_block);
    sample error;
    volk_32fc_x2_conjugate_dot_prod_32fc(&error, d_samples.data(), spectrum.data(), d_block);
    return error.real();
}

void word_equaliser::equalise(burst_view& burst, std::size_t first, samples_out symbols)
{
    const std::size_t data = d_block - d_guard;
    for (std::size_t done = 0; done < symbols.size(); done += data, first += d_block) {
        const std::int64_t start = static_cast<std::int64_t>(2 * first) + d_start;
        const auto middle = static_cast<double>(start + static_cast<std::int64_t>(d_block));
        const float fraction = burst.read(start, d_samples);
        const samples_out spectrum = d_fde.transform(d_samples);
        burst_view::advance(spectrum, fraction);

        // The block gains from its own word too, by what that changes in the estimate.
        const sample before = burst.correction(middle);
        track(burst,
              spectrum,
              middle + static_cast<double>(d_block) - static_cast<double>(d_guard) / 2);
        d_fde.finish(d_samples);
        scale(samples_in(d_samples).first(std::min(data, symbols.size() - done)),
              burst.correction(middle) / before,
              symbols.subspan(done));
    }
}

samples_in word_equaliser::spectrum_of_symbols(samples_in symbols, std::size_t first)
{
    std::fill(d_samples.begin(), d_samples.end(), sample{});
    for (std::size_t k = 0; k < symbols.size(); ++k) {
        d_samples[2 * (first + k)] = symbols[k];
    }
    return d_fde.transform(d_samples);
}

void word_equaliser::prepare_word(std::size_t guard)
{
    d_guard = guard;
    const samples_out word = samples_out(d_weights).first(guard);
    write_zadoff_chu(word);
    const samples_in spectrum = spectrum_of_symbols(word, d_block - guard);
    std::copy(spectrum.begin(), spectrum.end(), d_word.begin());

    // A timing error shows between neighbours, and the word's outer neighbours are unknown data.
    const std::size_t taper = std::min<std::size_t>(guard / 4, 2);
    for (std::size_t k = 0; k < taper; ++k) {
        const float kept = static_cast<float>(k) / static_cast<float>(taper);
        word[k] *= kept;
        word[guard - 1 - k] *= kept;
    }
    const samples_in tapered = spectrum_of_symbols(word, d_block - guard);
    volk_32fc_conjugate_32fc(d_probe.data(), tapered.data(), d_probe.size());
}

/// Correlating the linear equaliser's output with the word is one dot product on the spectrum.
/// Work out what it, and the same weighted by frequency, give when there is nothing to correct.
void word_equaliser::prepare_pilots()
{
    const std::size_t bins = d_weights.size();
    volk_32fc_x2_multiply_32fc(d_gain_probe.data(), d_weights.data(), d_probe.data(), bins);
    volk_32fc_32f_multiply_32fc(
        d_timing_probe.data(), d_gain_probe.data(), d_frequency.data(), bins);
    volk_32fc_x2_multiply_32fc(d_samples.data(), d_response.data(), d_word.data(), bins);
    d_expected = dot(d_gain_probe, d_samples);
    d_centroid = dot(d_timing_probe, d_samples) / d_expected;
    volk_32fc_32f_multiply_32fc(d_samples.data(), d_samples.data(), d_frequency.data(), bins);
    d_spread = dot(d_timing_probe, d_samples) / d_expected - d_centroid * d_centroid;
}

void word_equaliser::track(burst_view& burst, samples_in spectrum, double at) const
{
    const sample found = dot(d_gain_probe, spectrum);
    const sample moved = dot(d_timing_probe, spectrum) / found - d_centroid;
    const float variance = d_linear_error * static_cast<float>(d_block) / std::abs(d_expected);
    const auto guard = static_cast<float>(d_guard);
    const float from_data = 0.02F / (guard * guard);
    burst.correct_gain(at, found / d_expected, variance);
    burst.correct_timing(
        at, -(moved / d_spread).imag(), variance / (2 * std::abs(d_spread)) + from_data);
}

} // namespace gr::precoding::kernels
