// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/estimate/word_probe.h"

#include "kernels/dsp/mixer.h"
#include "kernels/dsp/pulse.h"
#include "kernels/dsp/spectra.h"

#include <volk/volk.h>

#include <algorithm>
#include <numbers>

namespace gr::precoding::kernels {
namespace {

/// The pulse, from pulse_reach symbols before its peak: on the samples, and half a sample late.
using pulse_pair = std::array<std::array<float, 4 * pulse_reach + 1>, 2>;

pulse_pair sampled_pulses() noexcept
{
    pulse_pair pulses{};
    for (std::size_t late = 0; late < 2; ++late) {
        for (std::size_t n = 0; n < pulses[late].size(); ++n) {
            const float samples = static_cast<float>(n) - static_cast<float>(late) / 2;
            pulses[late][n] = pulse_at(samples / 2 - pulse_reach);
        }
    }
    return pulses;
}

const pulse_pair pulses = sampled_pulses();

// The data's echoes fill only the signal's band, so they count for more than white noise.
constexpr float leakage_weight = 2;

// About this many words are compared at a time.
constexpr std::size_t run_length = 8;

} // namespace

bool word_probe::prepare(const burst_view& burst, const word_train& words)
{
    const channel_estimate& channel = burst.channel();
    const bool is_white = channel.noise.is_white();
    d_burst = &burst;
    d_words = words;
    d_has_paths = false;
    d_left = {};
    d_taps = channel.response.size();
    d_size = d_taps + 2 * words.word.size();
    d_bins = is_cyclic() ? words.cyclic_shaping.size() : std::bit_ceil(d_size) * (is_white ? 1 : 2);
    if (d_size > d_bins) {
        return false;
    }
    d_lead = (d_bins - d_size) / 2;

    const samples_out shaping = window(d_shaping);
    std::ranges::fill(shaping, 1 / static_cast<float>(d_bins));
    multiply(words.cyclic_shaping, shaping, shaping);
    if (!is_white) {
        const std::span<float> gains = std::span(d_whitening).first(d_bins);
        is_cyclic() ? channel.noise.whitening_with_leakage(gains) : channel.noise.whitening(gains);
        weigh(shaping, d_whitening, shaping);
    }
    std::ranges::fill(window(d_time), sample{});
    for (std::size_t k = 0; k < words.word.size(); ++k) {
        d_time[2 * k] = words.word[k];
    }
    d_transforms[d_bins].forward(d_time, d_word);

    shape(channel.response, window(d_spectrum));
    d_transforms[d_bins].inverse(d_spectrum, d_time);
    volk_32fc_magnitude_squared_32f(d_profile.data(), d_time.data(), d_bins);
    widen({});
    return true;
}

void word_probe::widen(std::span<const float> profile)
{
    for (std::size_t n = 0; n < profile.size(); ++n) {
        d_profile[n] = std::max(d_profile[n], profile[n]);
    }
    // At each sample, the taps of its parity that do not reach into the word reach into data.
    const std::size_t word = 2 * d_words.word.size();
    const std::size_t last = d_bins - 1;
    const float noise = d_burst->channel().noise_floor / (2 * std::norm(d_burst->gain()));
    for (std::size_t parity = 0; parity < 2; ++parity) {
        double leakage = 0;
        for (std::size_t n = parity; n < d_bins - word; n += 2) {
            leakage += d_profile[n];
        }
        for (std::size_t n = parity; n < d_size; n += 2) {
            leakage += static_cast<double>(d_profile[(n - word) & last]) - d_profile[n];
            d_weights[n] = leakage_weight * static_cast<float>(leakage);
        }
    }
    const std::span<float> weights = std::span(d_weights).first(d_size);
    for (float& weight : weights) {
        weight = 1 / (noise + std::max(weight, 0.0F));
    }
    d_weight_sums[0] = clipped_sum(weights, INFINITY);
    volk_32f_x2_dot_prod_32f(&d_weight_sums[1], weights.data(), weights.data(), d_size);
    for (float& weight : weights) {
        weight = std::sqrt(weight);
    }
}

void word_probe::shape(samples_in response, samples_out spectrum)
{
    copy_padded(response, window(d_time));
    d_transforms[d_bins].forward(d_time, spectrum);
    multiply(spectrum, d_shaping, spectrum);
}

void word_probe::expect(samples_in response, samples_out samples)
{
    const samples_out spectrum = window(d_spectrum);
    shape(response, spectrum);
    multiply(spectrum, d_word, spectrum);
    d_transforms[d_bins].inverse(spectrum, d_time);
    weigh(samples_in(d_time).first(d_size), d_weights, samples);
}

bool word_probe::observe(std::size_t index, samples_out samples)
{
    const auto first = static_cast<std::int64_t>(2 * (d_words.first + index * d_words.stride));
    const samples_out time = window(d_time);
    // A cyclic block's window has the word at its end, and the word's echoes at its start.
    const auto before = static_cast<std::int64_t>(
        is_cyclic() ? d_bins - 2 * d_words.word.size() - d_words.window_start : d_lead);
    const float late = d_burst->peek(first - before, time);
    std::rotate(time.begin(), time.begin() + ((before - d_lead) & (d_bins - 1)), time.end());
    const bool is_white = d_burst->channel().noise.is_white();
    for (std::size_t n = 0; !is_white && !is_cyclic() && n < d_lead; ++n) {
        const float taper = smooth_step(static_cast<float>(n) / static_cast<float>(d_lead));
        time[n] *= taper;
        time[d_bins - 1 - n] *= taper;
    }
    const samples_out own = time.subspan(d_lead, d_size);
    // A small enough timing error is far below the noise.
    if (!is_white || late * late > 0.02F * d_burst->channel().noise_floor) {
        const samples_out spectrum = window(d_spectrum);
        d_transforms[d_bins].forward(time, spectrum);
        advance_by(spectrum, late);
        if (!is_white) {
            weigh(spectrum, d_whitening, spectrum);
        }
        d_transforms[d_bins].inverse(spectrum, time);
        scale(own, 1 / static_cast<float>(d_bins), own);
    }
    weigh(own, d_weights, samples);
    return d_burst->noise_rise(first, d_size) == 1;
}

void word_probe::prepare_paths()
{
    for (std::size_t late = 0; !d_has_paths && late < 2; ++late) {
        std::ranges::fill(window(d_time), sample{});
        for (std::size_t n = 0; n < pulses[late].size(); ++n) {
            d_time[(n - 2 * pulse_reach) & (d_bins - 1)] = pulses[late][n];
        }
        const samples_out path = window(d_paths[late]);
        d_transforms[d_bins].forward(d_time, path);
        multiply(path, d_shaping, path);
        multiply(path, d_word, path);
    }
    d_has_paths = true;
}

void word_probe::correlate_with_paths(samples_in samples, samples_out products)
{
    prepare_paths();
    std::ranges::fill(window(d_time), sample{});
    weigh(samples, d_weights, d_time);
    d_transforms[d_bins].forward(d_time, d_spectrum);
    for (std::size_t late = 0; late < 2; ++late) {
        multiply_conjugate(window(d_spectrum), d_paths[late], d_scratch);
        d_transforms[d_bins].inverse(d_scratch, d_time);
        std::copy_n(d_time.begin(), d_taps, &products[late * d_taps]);
    }
}

void word_probe::path_energies(std::span<float> energies)
{
    prepare_paths();
    fft_pair& transform = d_transforms[d_bins];
    for (std::size_t n = 0; n < d_bins; ++n) {
        d_time[n] = n < d_size ? d_weights[n] * d_weights[n] / static_cast<float>(d_bins) : 0;
    }
    transform.forward(d_time, d_spectrum);
    for (std::size_t late = 0; late < 2; ++late) {
        transform.inverse(d_paths[late], d_time);
        multiply_conjugate(window(d_time), d_time, d_time);
        transform.forward(d_time, d_scratch);
        multiply_conjugate(window(d_spectrum), d_scratch, d_scratch);
        transform.inverse(d_scratch, d_time);
        volk_32fc_deinterleave_real_32f(&energies[late * d_taps], d_time.data(), d_taps);
    }
}

void word_probe::path_response(std::size_t path, samples_out response) const
{
    const auto& pulse = pulses[path / d_taps];
    std::ranges::fill(response, sample{});
    for (std::size_t n = 0; n < pulse.size(); ++n) {
        if (const std::size_t tap = path % d_taps + n - 2 * pulse_reach; tap < d_taps) {
            response[tap] = pulse[n];
        }
    }
}

void word_probe::compare(std::size_t first, std::size_t end)
{
    const samples_out rows = samples_out(d_rows).first(3 * d_size);
    const samples_out observed = rows.first(d_size);
    const samples_out expected = rows.subspan(d_size, d_size);
    const samples_out slope = rows.last(d_size); // what a timing error adds to that
    const samples_out left = samples_out(d_scratch).first(d_size);
    const samples_out sum = samples_out(d_sum).first(d_size);
    if (d_left.words == 0) {
        const samples_in response = d_burst->channel().response;
        expect(response, expected);
        for (std::size_t n = 0; n < d_taps; ++n) {
            d_scratch[n] = response[(n + 1) % d_taps] - response[(n - 1) % d_taps];
        }
        expect(samples_in(d_scratch).first(d_taps), slope);
        add_scaled(expected, -correlate(slope, expected) / energy_of(expected), slope);
        scale(slope, 1 / std::sqrt(energy_of(slope)), slope);
    }
    float count = 0;
    float energy = 0;
    std::ranges::fill(sum, sample{});
    const std::size_t stride = std::max<std::size_t>((end - first) / run_length, 1);
    for (std::size_t index = first + (end - first - 1) % stride; index < end; index += stride) {
        if (!observe(index, observed)) {
            continue;
        }
        const sample product = correlate(expected, observed);
        const float size = std::sqrt(std::norm(product));
        const sample phasor = size > 0 ? product / size : 1;
        const float timing = (phasor * correlate(observed, slope)).real();
        combine(rows, std::array<sample, 3>{ phasor, -1, -timing }, left);
        weigh(left, d_weights, left);
        energy += energy_of(left);
        add_scaled(left, 1, sum);
        d_left.pairs += count++;
    }
    // The energy of a sum is that of its terms, plus twice the product of each pair.
    d_left.products += (energy_of(sum) - energy) / 2;
    d_left.energy += energy;
    d_left.words += count;
}

/// Noise and the data's echoes differ from one word to the next, and an error in the estimate does
/// not. So the error's power is the mean product of what is left of different words.
bool word_probe::shows_motion() const
{
    // The front's estimate is itself off by about a tenth of the noise.
    const auto [products, pairs, energy, words] = d_left;
    // Weighed twice, a sample's noise has a variance of w², and an error of power e gives e w⁴ / 4.
    const auto [squares, fourths] = d_weight_sums;
    // Under an interferer, equalising block by block costs a few dB in leakage.
    const float noise =
        d_burst->channel().noise_floor * (d_burst->channel().noise.is_white() ? 1.0F : 8.0F);
    const float spread = std::max(energy / (words * squares), 1.0F);
    const float error = 4 * products / (pairs * fourths);
    const float deviation = 4 * spread * std::sqrt(0.8F / (pairs * fourths));
    return pairs > 0 && (error > 0.25F * noise / (1 + noise) + 4 * deviation || spread > 3);
}

} // namespace gr::precoding::kernels
