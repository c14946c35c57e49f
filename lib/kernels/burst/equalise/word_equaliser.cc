// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/equalise/word_equaliser.h"

#include "kernels/dsp/mixer.h"
#include "kernels/dsp/spectra.h"
#include "kernels/equalise/lattice_gain.h"

#include <volk/volk.h>

#include <algorithm>
#include <numbers>
#include <utility>

namespace gr::precoding::kernels {
namespace {

// The words' timing is trusted this many times less than its variance says. That gains a third of a
// dB on a channel with a null, and still follows clocks that are 50 ppm apart.
constexpr float timing_caution = 3;

} // namespace

word_equaliser::word_equaliser(std::size_t window)
    : d_window(window),
      d_fde(window, 2),
      d_samples(2 * window),
      d_response(2 * window),
      d_weights(2 * window),
      d_feedback(window),
      d_word(2 * window),
      d_probe(2 * window),
      d_gain_probe(2 * window),
      d_timing_probe(2 * window),
      d_frequency(2 * window),
      d_taper(2 * window),
      d_whitening(2 * window),
      d_gain(window),
      d_error(window)
{
    for (std::size_t k = 0; k < 2 * window; ++k) {
        d_frequency[k] = std::numbers::pi_v<float> * bin_frequency(k, 2 * window);
        const std::size_t from_edge = std::min(k, 2 * window - 1 - k);
        d_taper[k] = smooth_step(4 * static_cast<float>(from_edge) / static_cast<float>(window));
    }
}

float word_equaliser::fit(const channel_estimate& channel,
                          const block_format& format,
                          samples_in feedback)
{
    prepare(format, channel.noise, channel.guard_start(format.word), feedback);
    return fit_spectrum(spectrum_of(channel.response, d_start), channel.noise_variance);
}

void word_equaliser::prepare(const block_format& format,
                             const noise_spectrum& noise,
                             std::int64_t start,
                             samples_in feedback)
{
    d_format = format;
    d_start = start;
    d_is_white = noise.is_white();
    if (!d_is_white) {
        lead() > 0 ? noise.whitening(d_whitening) : noise.whitening_with_leakage(d_whitening);
    }
    d_has_feedback = !feedback.empty();
    if (d_has_feedback) {
        copy_samples(spectrum_of_symbols(feedback, 0, 1).first(d_window), d_feedback);
    }
}

samples_out word_equaliser::spectrum_of(samples_in response, std::int64_t start)
{
    std::ranges::fill(d_samples, sample{});
    for (std::size_t place = -start & (2 * d_window - 1); !response.empty(); place = 0) {
        const samples_in part = response.first(std::min(response.size(), 2 * d_window - place));
        add_scaled(part, 1, samples_out(d_samples).subspan(place));
        response = response.subspan(part.size());
    }
    return d_fde.transform(d_samples);
}

float word_equaliser::fit_spectrum(samples_in spectrum, float noise_variance)
{
    copy_samples(spectrum, d_response);
    samples_in whitened = d_response;
    if (!d_is_white) {
        weigh(d_response, d_whitening, d_samples);
        whitened = d_samples;
    }
    folded_gain(whitened, d_gain);
    fde_weights(weight::mmse, whitened, d_gain, noise_variance, d_weights);
    if (!d_is_white) {
        weigh(d_weights, d_whitening, d_weights);
    }
    const float share = noise_variance / static_cast<float>(d_window);
    std::ranges::transform(
        d_gain, d_error.begin(), [=](float gain) { return share / (gain + noise_variance); });
    volk_32f_accumulator_s32f(&d_linear_error, d_error.data(), d_window);
    d_has_pilots = false;
    d_lattice_distances = 0;
    d_lattice_symbols = 0;

    if (d_has_feedback) {
        d_fde.set_weights(d_weights, d_feedback);
        return error_through(d_feedback);
    }
    const float unbias = 1 / std::max(1 - d_linear_error, 1e-6F);
    scale(d_weights, unbias, d_samples);
    d_fde.set_weights(d_samples);
    return d_linear_error * unbias;
}

std::span<const float> word_equaliser::whitening() const
{
    return std::span(d_whitening).first(d_is_white ? 0 : d_whitening.size());
}

float word_equaliser::lattice_error() const
{
    return d_lattice_symbols > 0 ? d_lattice_distances / static_cast<float>(d_lattice_symbols)
                                 : INFINITY;
}

float word_equaliser::error_with(samples_in feedback)
{
    return error_through(spectrum_of_symbols(feedback, 0, 1).first(d_window));
}

float word_equaliser::error_through(samples_in feedback_spectrum)
{
    weigh(feedback_spectrum, d_error, d_samples);
    return correlate(feedback_spectrum, d_samples).real();
}

void word_equaliser::equalise(burst_view& burst, std::size_t first, samples_out symbols)
{
    if (!std::exchange(d_has_pilots, true)) {
        prepare_pilots();
    }
    const std::size_t block = d_format.block;
    const std::size_t data = block - d_format.word;
    for (; !symbols.empty(); first += blocks() * block) {
        const std::int64_t start = 2 * static_cast<std::int64_t>(first - lead()) + d_start;
        const auto middle = static_cast<double>(start) + static_cast<double>(d_window);
        const float late = burst.read(start, d_samples);
        if (lead() > 0) {
            weigh(d_samples, d_taper, d_samples);
        }
        const samples_out spectrum = d_fde.transform(d_samples);
        advance_by(spectrum, late);

        d_fde.finish(d_samples);

        // The blocks gain from their own words too, by what those change in the estimate.
        const burst_view before = burst;
        if (symbols.size() > (blocks() - 1) * data && burst.noise_rise(start, 2 * d_window) == 1) {
            track(burst, spectrum, middle);
        }
        for (std::size_t place = lead(); place + lead() < d_window && !symbols.empty();
             place += block) {
            const double at = static_cast<double>(start) + static_cast<double>(2 * place + block);
            const samples_in own =
                samples_in(d_samples).subspan(place, std::min(data, symbols.size()));
            scale(own, burst.correction_since(before, at), symbols);
            symbols = symbols.subspan(own.size());
        }
    }
}

void word_equaliser::equalise_untracked(const burst_view& burst,
                                        std::size_t first,
                                        samples_out symbols)
{
    burst.peek(2 * static_cast<std::int64_t>(first) + d_start, d_samples);
    d_fde.transform(d_samples);
    d_fde.finish(d_samples);
    std::copy_n(d_samples.begin(), symbols.size(), symbols.begin());
}

/// The spectrum of these symbols from place `first` in a window, repeated once a block.
samples_in
word_equaliser::spectrum_of_symbols(samples_in symbols, std::size_t first, std::size_t repeats)
{
    std::ranges::fill(d_samples, sample{});
    for (; repeats-- > 0; first += d_format.block) {
        for (std::size_t k = 0; k < symbols.size(); ++k) {
            d_samples[2 * (first + k)] = symbols[k];
        }
    }
    return d_fde.transform(d_samples);
}

void word_equaliser::prepare_word()
{
    d_word_format = d_format;
    const samples_out word = samples_out(d_gain_probe).first(d_format.word);
    const std::size_t first = lead() + d_format.block - word.size();
    write_unique_word(d_format.version, word);
    copy_samples(spectrum_of_symbols(word, first, blocks()), d_word);

    // A timing error shows between neighbours, and the word's outer neighbours are unknown data.
    const std::size_t taper = std::min<std::size_t>(word.size() / 4, 2);
    for (std::size_t k = 0; k < taper; ++k) {
        const float kept = static_cast<float>(k) / static_cast<float>(taper);
        word[k] *= kept;
        word[word.size() - 1 - k] *= kept;
    }
    const samples_in tapered = spectrum_of_symbols(word, first, blocks());
    volk_32fc_conjugate_32fc(d_probe.data(), tapered.data(), d_probe.size());
}

/// Correlating the linear equaliser's output with the word is one dot product on the spectrum.
/// Work out what it, and the same weighted by frequency, give when there is nothing to correct.
void word_equaliser::prepare_pilots()
{
    if (d_word_format != d_format) {
        prepare_word();
    }
    multiply(d_weights, d_probe, d_gain_probe);
    weigh(d_gain_probe, d_frequency, d_timing_probe);
    multiply(d_response, d_word, d_samples);
    d_expected = dot(d_gain_probe, d_samples);
    d_centroid = dot(d_timing_probe, d_samples) / d_expected;
    weigh(d_samples, d_frequency, d_samples);
    d_spread = dot(d_timing_probe, d_samples) / d_expected - d_centroid * d_centroid;
    weigh_pilot_errors();
}

/// The error that the linear equaliser leaves is far from white. So each measurement's own share of
/// it depends on where the teeth of the word's spectrum fall, and timing looks most at the edges.
void word_equaliser::weigh_pilot_errors()
{
    const auto window = static_cast<float>(d_window);
    const samples_in probe = samples_in(d_probe).first(d_window);
    const samples_out lever = samples_out(d_samples).first(d_window);
    const samples_out weighed = samples_out(d_samples).last(d_window);
    const auto variance = [&](samples_in measure) {
        weigh(measure, d_error, weighed);
        const float error = correlate(measure, weighed).real() * window / energy_of(measure);
        return std::max(error, d_linear_error) * window / std::abs(d_expected);
    };
    const std::size_t half = d_window / 2;
    weigh(probe.first(half), d_frequency, lever);
    weigh(probe.last(half), std::span(d_frequency).last(half), lever.last(half));
    add_scaled(probe, -d_centroid.real(), lever);
    d_gain_variance = variance(probe);
    d_timing_variance = variance(lever) / (2 * std::abs(d_spread));
}

void word_equaliser::track(burst_view& burst, samples_in spectrum, double middle)
{
    const double at =
        middle + static_cast<double>(d_format.block) - static_cast<double>(d_format.word) / 2;
    const sample found = dot(d_gain_probe, spectrum);
    const sample moved = dot(d_timing_probe, spectrum) / found - d_centroid;
    const auto guard = static_cast<float>(d_format.word);
    const float from_data = 0.02F / (guard * guard * static_cast<float>(blocks()));
    if (!track_lattice(burst, middle)) {
        burst.correct_gain(at, found / d_expected, d_gain_variance);
    }
    burst.correct_timing(
        at, -(moved / d_spread).imag(), timing_caution * d_timing_variance + from_data);
}

/// Correct the gain by the equalised data in d_samples. Return false if they show no lattice.
bool word_equaliser::track_lattice(burst_view& burst, double middle)
{
    if (d_format.half_spacing == 0) {
        return false;
    }
    lattice_gain lattice(d_format.half_spacing);
    for (std::size_t place = lead(); place + lead() < d_window; place += d_format.block) {
        lattice.add(samples_in(d_samples).subspan(place, d_format.block - d_format.word));
    }
    d_lattice_distances += lattice.totals().distances;
    d_lattice_symbols += lattice.totals().symbols;
    const auto found = lattice.result();
    if (found) {
        burst.correct_gain(
            middle - static_cast<double>(d_format.word), found->gain, found->variance);
    }
    return found.has_value();
}

} // namespace gr::precoding::kernels
