// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/estimate/tracker.h"

#include "kernels/dsp/mixer.h"
#include "kernels/dsp/spectra.h"
#include "kernels/estimate/response.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace gr::precoding::kernels {
namespace {

// The first search only finds the strong paths, to tell where the data's echoes fall.
constexpr std::size_t first_search = 6;

// Words in a group are added, which shows weak components better. More would blur fast ones.
constexpr std::size_t largest_group = 4;

// A path must have this share of its energy outside the components so far.
constexpr float least_new = 2e-3F;

// A word of two periods makes paths half a word apart look almost alike. The front's estimate
// breaks the tie: where it saw nothing, a path counts for this much less.
constexpr float unseen_odds = 0.6F;

// A path's pulse must fit in the response.
constexpr std::size_t margin = 6;

// A link that sends without a pause uses a report in the burst after the next, whose middle is so
// many lengths on.
constexpr double lengths_ahead = 1.5;

// In radians of the Doppler shift: how far a forecast can reach, and its values' best spacing.
constexpr double furthest_ahead = 2;
constexpr double forecast_step = 0.4;

constexpr std::size_t no_path = SIZE_MAX;

/// The Wiener predictor for Jakes's spectrum, from three values `step` apart, the latest first.
/// Times are phases of the largest Doppler shift, and `noise` is each value's, over the signal.
std::array<double, 3> fading_predictor(double step, double ahead, double noise)
{
    // The equations are symmetric about the middle value, so they part into an odd and an even set.
    const double own = 1 + noise;
    const double next = j0(step);
    const double far = j0(2 * step);
    const std::array wanted{ j0(ahead), j0(ahead + step), j0(ahead + 2 * step) };
    const double odd = (wanted[0] - wanted[2]) / (2 * (own - far));
    const double even = (own * (wanted[0] + wanted[2]) / 2 - next * wanted[1]) /
                        (own * (own + far) - 2 * next * next);
    return { even + odd, (wanted[1] - 2 * next * even) / own, even - odd };
}

} // namespace

void channel_tracker::track(burst_view& burst, const word_train& words)
{
    burst.rewind();
    d_channel = &burst.channel();
    d_words = words.count;
    d_stride = words.stride;
    d_taps = d_channel->response.size();
    delay_profile(d_channel->response, d_prior);
    for (float& odds : std::span(d_prior).first(d_taps)) {
        odds = odds > 1e-3F * d_channel->noise_floor ? 1 : unseen_odds;
    }
    d_probe.prepare(burst, words);
    find_components(first_search);
    measure_profile();
    d_probe.widen(std::span(d_power).first(d_taps));
    find_components(most_components);
    measure_profile();
    measure_gains();

    // On a fading channel, the preamble takes the phase's passing trend for a frequency offset.
    const auto middle =
        static_cast<std::int64_t>(2 * words.first + words.word.size()) + guard_start(0);
    burst.retune(static_cast<double>(middle),
                 remove_rotation() / static_cast<double>(2 * d_stride));
    smooth_gains();
}

void channel_tracker::gather_groups()
{
    const std::size_t size = d_probe.size();
    const samples_out word = samples_out(d_scratch).first(size);
    d_group_size = std::min(divide_up(d_words, most_groups), largest_group);
    d_groups = std::min(d_words / d_group_size, most_groups);
    for (std::size_t group = 0; group < d_groups; ++group) {
        const samples_out sum = row(d_group_samples, group, size);
        const std::size_t first =
            (d_words - d_group_size) * group / std::max<std::size_t>(d_groups - 1, 1);
        std::ranges::fill(sum, sample{});
        for (std::size_t index = first; index < first + d_group_size; ++index) {
            if (d_probe.observe(index, word)) {
                add_scaled(word, 1 / std::sqrt(static_cast<float>(d_group_size)), sum);
            }
        }
        d_probe.correlate_with_paths(sum, row(d_products, group, 2 * d_taps));
    }
}

void channel_tracker::find_components(std::size_t most)
{
    gather_groups();
    d_probe.path_energies(d_energy);
    std::copy_n(d_energy.begin(), 2 * d_taps, d_new_energy.begin());
    d_components = 0;
    add_component(d_channel->response);
    const samples_out response = samples_out(d_response).first(d_taps);
    for (std::size_t tries = 1; tries < most; ++tries) {
        const std::size_t path = likeliest_path();
        if (path == no_path) {
            return;
        }
        d_probe.path_response(path, response);
        add_component(response);
        d_new_energy[path] = 0;
    }
}

/// Add what is new in `response` as a component, and take it out of the groups.
void channel_tracker::add_component(samples_in response)
{
    const std::size_t size = d_probe.size();
    const samples_out basis = row(d_bases, d_components, size);
    const samples_out own = row(d_responses, d_components, d_taps);
    d_probe.expect(response, basis);
    copy_samples(response, own);
    const float whole = energy_of(basis);
    for (std::size_t k = 0; k < d_components; ++k) {
        const sample shared = correlate(basis, row(d_bases, k, size));
        add_scaled(row(d_bases, k, size), -shared, basis);
        add_scaled(row(d_responses, k, d_taps), -shared, own);
    }
    const float energy = energy_of(basis);
    if (!(energy > least_new / 2 * whole)) {
        return;
    }
    scale(basis, 1 / std::sqrt(energy), basis);
    scale(own, 1 / std::sqrt(energy), own);

    const samples_out overlaps = samples_out(d_scratch).first(2 * d_taps);
    d_probe.correlate_with_paths(basis, overlaps);
    for (std::size_t path = 0; path < overlaps.size(); ++path) {
        d_new_energy[path] -= std::norm(overlaps[path]);
    }
    const samples_out gains = row(d_gains, d_components++, d_words);
    for (std::size_t group = 0; group < d_groups; ++group) {
        gains[group] = correlate(row(d_group_samples, group, size), basis);
        add_scaled(overlaps, -gains[group], row(d_products, group, 2 * d_taps));
    }
}

/// The path that explains most of what is left, if that is more than noise would give.
std::size_t channel_tracker::likeliest_path()
{
    const std::span<float> power = std::span(d_power).first(2 * d_taps);
    std::ranges::fill(power, 0);
    for (std::size_t group = 0; group < d_groups; ++group) {
        add_power(row(d_products, group, 2 * d_taps), power);
    }
    const auto groups = static_cast<float>(d_groups);
    const float by_chance = 2.5F * std::sqrt(groups) + 3;
    float most = groups + by_chance;
    std::size_t best = no_path;
    for (const std::size_t first : { std::size_t{ 0 }, d_taps }) {
        for (std::size_t tap = margin; tap + margin < d_taps; ++tap) {
            const std::size_t path = first + tap;
            const float energy = d_new_energy[path];
            const float explained = power[path] * d_prior[tap];
            if (!(energy > least_new * d_energy[path] && explained > most * energy)) {
                continue;
            }
            // The less the words show of a path, the more harm it does if it is only noise.
            const float harm = 4 / (energy * d_channel->noise_floor);
            if (explained > energy * (groups + by_chance * (1 + std::log1p(harm) / 2))) {
                most = explained / energy;
                best = path;
            }
        }
    }
    return best;
}

/// Leave the mean power of each tap over the groups in d_power, and in d_spread.
void channel_tracker::measure_profile()
{
    const std::span<float> power = std::span(d_power).first(d_taps);
    const samples_out response = samples_out(d_response).first(d_taps);
    const float share = 1 / std::sqrt(static_cast<float>(d_groups * d_group_size));
    std::ranges::fill(power, 0);
    for (std::size_t group = 0; group < d_groups; ++group) {
        std::array<sample, most_components> gains{};
        for (std::size_t k = 0; k < d_components; ++k) {
            gains[k] = row(d_gains, k, d_words)[group] * share;
        }
        combine(d_responses.first(d_components * d_taps),
                std::span(gains).first(d_components),
                response);
        add_power(response, power);
    }
    std::ranges::transform(power, response.begin(), [](float value) { return std::sqrt(value); });
    d_spread.assign(response);
}

void channel_tracker::measure_gains()
{
    const std::size_t size = d_probe.size();
    const samples_out word = samples_out(d_scratch).first(size);
    const std::span<float> weights = d_word_weights.first(d_words);
    for (std::size_t index = 0; index < d_words; ++index) {
        weights[index] = d_probe.observe(index, word) ? 1 : 1e-4F;
        for (std::size_t k = 0; k < d_components; ++k) {
            row(d_gains, k, d_words)[index] = correlate(word, row(d_bases, k, size));
        }
    }
}

/// Take from the gains the phase that they all gain from one word to the next, and return it.
double channel_tracker::remove_rotation()
{
    sample product;
    for (std::size_t k = 0; k < d_components; ++k) {
        const samples_in gains = row(d_gains, k, d_words);
        product += correlate(gains.subspan(1), gains);
    }
    const double phase = std::arg(product);
    for (std::size_t k = 0; k < d_components; ++k) {
        mix(row(d_gains, k, d_words), 0, 1, -phase, row(d_gains, k, d_words));
    }
    return phase;
}

void channel_tracker::smooth_gains()
{
    const std::span<const float> weights = d_word_weights.first(d_words);
    d_noise = d_channel->noise_floor;
    d_smoother.reset();
    for (std::size_t k = 0; k < d_components; ++k) {
        const samples_out gains = row(d_gains, k, d_words);
        const float error = d_smoother.smooth(gains, weights);
        const float kept =
            std::max(1 - error * static_cast<float>(d_words) / energy_of(gains), 0.0F);
        scale(gains, kept, gains);
        d_noise += 2 * kept * error * energy_of(row(d_responses, k, d_taps));
    }
}

std::int64_t channel_tracker::guard_start(std::size_t guard) const
{
    return d_spread.window_start(2 * guard);
}

/// Interpolate through the nearest words, by Lagrange's polynomial.
samples_in channel_tracker::response_at(float word, samples_out response) const
{
    const std::size_t count = std::min<std::size_t>(d_words, word < 0 ? 2 : 4);
    const auto first =
        std::min(static_cast<std::size_t>(std::max(word - 1, 0.0F)), d_words - count);
    const float place = word - static_cast<float>(first);
    std::array<float, 4> shares{ 1, 1, 1, 1 };
    for (std::size_t i = 0; i < count; ++i) {
        for (std::size_t j = 0; j < count; ++j) {
            const auto other = static_cast<float>(j);
            shares[i] *= i == j ? 1 : (place - other) / (static_cast<float>(i) - other);
        }
    }
    std::array<sample, most_components> gains{};
    for (std::size_t k = 0; k < d_components; ++k) {
        const samples_in near = row(d_gains, k, d_words).subspan(first, count);
        gains[k] = std::inner_product(near.begin(), near.end(), shares.begin(), sample{});
    }
    response = response.first(d_taps);
    combine(
        d_responses.first(d_components * d_taps), std::span(gains).first(d_components), response);
    return response;
}

channel_tracker::block_estimate channel_tracker::before_word(std::size_t index, float length)
{
    const auto end = static_cast<float>(index);
    const samples_in response = response_at(end - length / 2, d_response);
    const samples_out change = samples_out(d_other).first(d_taps);
    response_at(end, change);
    add_scaled(response, -1, change);
    // A steady change, from the middle to the end, leaves a third of its square as the mean error.
    return { response, d_noise + 2 * energy_of(change) / 3 };
}

/// The Doppler spread shows in how unlike the responses at neighbouring words are. A shift that all
/// paths share is only a frequency offset, and is left out.
float channel_tracker::doppler()
{
    constexpr std::size_t most_pairs = 32;
    const std::size_t pairs = std::min(d_words - 1, most_pairs);
    std::complex<double> shared;
    double change = 0;
    double energy = 0;
    for (std::size_t pair = 0; pair < pairs; ++pair) {
        const std::size_t word = pair * (d_words - 1) / pairs;
        const samples_in before = response_at(static_cast<float>(word), d_response);
        const samples_out step = samples_out(d_other).first(d_taps);
        response_at(static_cast<float>(word + 1), step);
        add_scaled(before, -1, step);
        shared += correlate(step, before);
        change += energy_of(step);
        energy += energy_of(before);
    }
    const double spread = std::max(change - std::pow(shared.imag(), 2) / energy, 0.0) / energy;
    // For Jakes's spectrum, the largest shift is the root of 2 times the RMS one.
    const double shift =
        std::sqrt(2 * spread) / (2 * std::numbers::pi * static_cast<double>(d_stride));
    return std::isfinite(shift) ? static_cast<float>(shift) : 0;
}

void channel_tracker::describe_end(channel_estimate& channel)
{
    channel.doppler = doppler();
    const float error = d_noise - channel.noise_floor;
    if (channel.assign(response_at(static_cast<float>(d_words - 1), d_response),
                       channel.noise_floor / 2)) {
        forecast(channel, error);
    }
}

/// Carry the response's course on. `error` is that of a smoothed response, over the signal.
void channel_tracker::forecast(channel_estimate& channel, float error)
{
    const double per_word = 2 * std::numbers::pi * channel.doppler * static_cast<double>(d_stride);
    const auto words = static_cast<double>(d_words - 1);
    const double ahead = lengths_ahead * words * per_word;
    if (!(ahead > 0 && ahead < furthest_ahead)) {
        return;
    }
    const double step = std::min(words / 2, forecast_step / per_word);
    channel.forecast.assign(d_taps, 0);
    double word = words;
    const float noise = std::max(error / 2, channel_estimate::least_noise);
    for (const double weight : fading_predictor(step * per_word, ahead, noise)) {
        add_scaled(response_at(static_cast<float>(word), d_response),
                   static_cast<float>(weight),
                   channel.forecast);
        word = std::max(word - step, 0.0);
    }
    const float energy = 2 * energy_of(channel.forecast);
    if (!std::isnormal(energy)) {
        channel.forecast.clear();
    }
    scale(channel.forecast, 1 / std::sqrt(energy), channel.forecast);
}

} // namespace gr::precoding::kernels
