// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/estimate/front_estimator.h"

#include "kernels/dsp/mixer.h"
#include "kernels/dsp/pulse.h"
#include "kernels/dsp/spectra.h"
#include "kernels/estimate/response.h"

#include <volk/volk.h>

#include <algorithm>
#include <utility>

namespace gr::precoding::kernels {
namespace {

// A tap is kept if its profile is this many times its noise. Far taps are many and seldom real, so
// they must stand higher.
constexpr float near_threshold = 1.6F;
constexpr float far_threshold = 4.5F;

// The samples over which the known part fades in and out. An abrupt edge would spread an
// interferer over the whole band.
constexpr std::size_t ramp = 96;

// A residual is only noise if it is at most this much stronger in the band than beside it.
constexpr float clean = 1.4F;

constexpr int most_rounds = 6;

// With fewer steps, a peak of the channel that the first notch took for an interferer stays
// notched.
constexpr int solver_steps = 24;

/// Clear the bins that the signal does not reach.
void keep_band(samples_out spectrum)
{
    const auto edge = static_cast<std::size_t>(0.32F * static_cast<float>(spectrum.size()));
    std::fill(spectrum.begin() + edge, spectrum.end() - edge, sample{});
}

} // namespace

bool estimate_from_preamble(const sounding& heard, channel_estimate& channel)
{
    std::array<float, channel_estimate::longest_response> profile;
    sample_buffer& taps = channel.response;
    taps.assign(heard.taps.begin(), heard.taps.end());
    delay_profile(taps, profile);
    const float tap_noise =
        heard.noise_variance * occupied_band / static_cast<float>(heard.symbols);
    denoise(taps, profile, near_threshold * tap_noise);
    channel.level = 1;
    channel.noise_floor = INFINITY;
    channel.noise.make_white();
    channel.doppler = 0;
    return channel.assign(taps, heard.noise_variance);
}

void front_estimator::refine(received_burst& burst, samples_in known)
{
    prepare(burst, known);
    place_window(burst, known.size(), 0);
    d_may_be_long = true;
    float noise = fit(burst);
    const float at_first = d_first_noise;

    // A long echo of the burst before may lie over the start of this one.
    if (d_is_long && noise > clean * d_noise_beside) {
        place_window(burst, known.size(), overhang());
        noise = fit(burst);
    }

    // A change within the front is partly explained by echoes that are not there. Real ones leave
    // nothing but noise, which is then as strong in the band as beside it.
    if (d_is_long && noise > 0.3F * at_first && noise > clean * d_noise_beside) {
        d_may_be_long = d_is_long = false;
        std::fill_n(d_taps.begin(), d_lead, sample{});
        std::fill(d_taps.begin() + d_lead + d_near, d_taps.end(), sample{});
        place_window(burst, known.size(), 0);
        noise = fit(burst);
    }
    finish(burst, noise);
}

bool front_estimator::retrain(received_burst& burst, samples_in known, std::size_t first)
{
    // The first samples hold the echoes of symbols from before, and are left out.
    const std::size_t taps = burst.channel.response.size();
    if (known.size() < 2 * taps || 2 * known.size() + longest > most_bins) {
        return false;
    }
    synchronisation& sync = burst.sync;
    const auto move_origin = [&](std::int64_t samples) {
        sync.origin += samples;
        const sample phasor(std::polar(1.0, sync.phase_increment * static_cast<double>(samples)));
        scale(burst.channel.response, phasor, burst.channel.response);
    };
    move_origin(2 * static_cast<std::int64_t>(first));
    prepare(burst, known);
    place_window(burst, known.size(), taps);
    d_may_be_long = false;
    finish(burst, fit(burst));
    move_origin(-2 * static_cast<std::int64_t>(first));
    return true;
}

/// Correct the estimates until they settle, and return the variance of a sample's noise.
float front_estimator::fit(received_burst& burst)
{
    float noise = 0;
    for (int round = 1; round <= most_rounds; ++round) {
        take_residual(burst);
        noise = measure_noise(burst.channel);
        const bool is_faint = std::norm(burst.sync.steady.tone / burst.channel.level) < noise;
        if ((!d_is_white || is_faint) && std::exchange(burst.sync.steady.tone, 0) != sample{}) {
            // It was no steady carrier, or not the only interferer. If need be, a notch takes it.
            take_residual(burst);
            noise = measure_noise(burst.channel);
        }
        d_first_noise = round == 1 ? noise : d_first_noise;
        const findings found = correct(burst, noise);

        // Fitting takes a share of the noise away with it, which must be counted back.
        const float fitted = static_cast<float>(d_near) / (2 * d_symbols);
        const bool is_settled = found.explained < 0.3F && !found.has_image && !found.has_echo;
        if (is_settled && (d_is_white || round > 2)) {
            noise *= d_is_white ? (1 - found.explained) / (1 - fitted) : 1 + fitted / 2;
            break;
        }
    }
    return noise;
}

void front_estimator::prepare(const received_burst& burst, samples_in known)
{
    const channel_estimate& channel = burst.channel;
    d_near = channel.response.size();
    d_lead = (longest - d_near) / 7 * 2;
    d_bins = std::bit_ceil(2 * known.size() + longest - d_lead);
    d_is_long = false;
    std::ranges::fill(d_taps, sample{});
    copy_samples(channel.response, samples_out(d_taps).subspan(d_lead));

    // At two samples a symbol, the symbols' spectrum comes twice.
    scale(known, 1 / static_cast<float>(d_bins), d_time);
    std::fill(d_time.begin() + known.size(), d_time.begin() + d_bins / 2, sample{});
    d_transforms[d_bins / 2].forward(d_time, d_known);
    std::copy_n(d_known.begin(), d_bins / 2, d_known.begin() + d_bins / 2);
}

/// The samples by which the last strong echo outlasts the shortest silence between two bursts.
std::size_t front_estimator::overhang() const
{
    constexpr std::size_t silence = 128;
    constexpr std::size_t most = 2 * max_feedback_taps - silence + ramp / 2;
    std::size_t end = longest;
    for (float after = 0; end > 0 && after < 0.002F; --end) {
        after += std::norm(d_taps[end - 1]);
    }
    return std::clamp(end, d_first + silence, d_first + silence + most) - d_first - silence;
}

/// Use the samples of `symbols` known symbols, without the first `skipped`.
void front_estimator::place_window(const received_burst& burst,
                                   std::size_t symbols,
                                   std::size_t skipped)
{
    // The unknown symbols that follow arrive with the first path, so the known part ends there.
    std::size_t onset = 0;
    for (float before = 0; onset + 1 < d_near && before < 1e-3F; ++onset) {
        before += std::norm(burst.channel.response[onset]);
    }
    d_first = std::max(d_lead + onset, ramp / 2) - ramp / 2 + skipped;
    d_count = 2 * symbols + ramp / 2 - skipped;
    const std::span<float> taper = std::span(d_taper).first(d_count);
    std::ranges::fill(taper, 1);
    for (std::size_t n = 0; n < ramp; ++n) {
        taper[n] = taper[d_count - 1 - n] = smooth_step(static_cast<float>(n) / ramp);
    }
    burst.cleaned.mask_blanked(burst.sync.origin + static_cast<std::int64_t>(d_first - d_lead),
                               taper);
    volk_32f_x2_dot_prod_32f(&d_symbols, &taper[ramp / 2], &taper[ramp / 2], d_count - ramp / 2);
    d_symbols = std::max(d_symbols / 2, static_cast<float>(d_near));
}

/// Write the tapered samples that these taps would give. They are d_count long, from d_first on.
void front_estimator::predict(samples_in taps, samples_out samples)
{
    const samples_out spectrum = samples_out(d_spectrum).first(d_bins);
    copy_padded(taps, samples_out(d_time).first(d_bins));
    d_transforms[d_bins].forward(d_time, spectrum);
    multiply(spectrum, d_known, spectrum);
    d_transforms[d_bins].inverse(spectrum, d_time);
    weigh(samples_in(d_time).subspan(d_first, d_count), d_taper, samples);
}

void front_estimator::take_residual(received_burst& burst)
{
    const synchronisation& sync = burst.sync;
    const samples_out residual = samples_out(d_residual).first(d_count);
    const auto first = static_cast<std::int64_t>(d_first - d_lead);
    const sample gain(
        std::polar(1.0 / burst.channel.level, -sync.phase_increment * static_cast<double>(first)));
    sync.steady.read(
        burst.cleaned.samples(), sync.origin + first, gain, -sync.phase_increment, residual);
    weigh(residual, d_taper, residual);
    predict(d_taps, d_model);
    add_scaled(samples_in(d_model).first(d_count), -1, residual);
    if (sync.steady.tone != sample{}) {
        refit_tone(burst);
    }
}

/// With the signal taken away, a steady carrier's amplitude and frequency show far better.
void front_estimator::refit_tone(received_burst& burst)
{
    steady_tones& steady = burst.sync.steady;
    const samples_out residual = samples_out(d_residual).first(d_count);
    const samples_out tone = samples_out(d_time).first(d_count);
    const samples_out slope = samples_out(d_spectrum).first(d_count);
    const auto first = static_cast<double>(static_cast<std::int64_t>(d_first - d_lead));
    const auto since = static_cast<double>(burst.sync.origin - steady.tone_origin) + first;
    const double phase = steady.tone_increment * since - burst.sync.phase_increment * first;
    std::copy_n(d_taper.begin(), d_count, tone.begin());
    mix(tone,
        0,
        steady.tone * sample(std::polar(1.0 / burst.channel.level, phase)),
        steady.tone_increment - burst.sync.phase_increment,
        tone);
    const float middle = static_cast<float>(d_count) / 2;
    for (std::size_t n = 0; n < d_count; ++n) {
        slope[n] = tone[n] * sample(0, static_cast<float>(n) - middle);
    }
    const sample more = correlate(residual, tone) / energy_of(tone);
    const float faster = correlate(residual, slope).real() / energy_of(slope);
    if (std::norm(more) < 1) {
        add_scaled(tone, -more, residual);
        add_scaled(slope, -faster, residual);
        steady.tone *= (1.0F + more) * sample(std::polar(1.0, -faster * (since + middle)));
        steady.tone_increment += faster;
    }
}

/// Return the variance of a sample's noise, interferers aside, and weigh each bin by the rest.
float front_estimator::measure_noise(channel_estimate& channel)
{
    const std::span<float> weights = std::span(d_weights).first(d_bins);
    transform(samples_in(d_residual).first(d_count));
    volk_32fc_magnitude_squared_32f(weights.data(), d_spectrum.data(), d_bins);

    // A channel that moves leaves a residual with peaks of its own. It differs from an interferer
    // in that the preamble's periods, which are close together, show little of it.
    const float power = energy_of(samples_in(d_residual).first(d_count)) / d_symbols;
    const float least_peak = channel.noise_floor > 0.3F * power ? 6 : 25;
    const float samples = 2 * d_symbols + ramp / 8.0F;
    const float least_floor = channel_estimate::least_noise * energy_of(d_taps) * samples;
    const float floor = channel.noise.estimate(weights, least_floor, least_peak) / samples;
    d_noise_beside = mean_without_peaks(weights.subspan(d_bins * 3 / 8, d_bins / 4)) / samples;
    d_is_white = channel.noise.is_white();
    if (!d_is_white) {
        channel.noise.whitening(weights);
        for (float& weight : weights) {
            weight *= weight / static_cast<float>(d_bins);
        }
    }
    return floor;
}

/// Leave in d_spectrum the transform of samples that start at d_first.
void front_estimator::transform(samples_in samples)
{
    std::fill_n(d_time.begin(), d_first, sample{});
    copy_padded(samples, samples_out(d_time).first(d_bins).subspan(d_first));
    d_transforms[d_bins].forward(d_time, d_spectrum);
}

/// The adjoint of predict(), with each frequency weighed by how quiet it is. d_spectrum must hold
/// the transform of `tapered`, which is left so weighed.
void front_estimator::correlate_back(samples_out tapered, samples_out taps)
{
    const samples_out spectrum = samples_out(d_spectrum).first(d_bins);
    if (d_is_white) {
        keep_band(spectrum); // and one taper is enough
    } else {
        weigh(spectrum, d_weights, spectrum);
        d_transforms[d_bins].inverse(spectrum, d_time);
        std::copy_n(&d_time[d_first], d_count, tapered.begin());
        weigh(tapered, d_taper, spectrum);
        transform(spectrum.first(d_count));
    }
    multiply_conjugate(spectrum, d_known, spectrum);
    d_transforms[d_bins].inverse(spectrum, d_time);
    std::copy_n(d_time.begin(), longest, taps.begin());
}

front_estimator::findings front_estimator::correct(received_burst& burst, float noise)
{
    findings found;
    correlate_back(samples_out(d_residual).first(d_count), d_gradient);
    const samples_out near_gradient = samples_out(d_gradient).subspan(d_lead, d_near);
    const float residual = noise * 2 * d_symbols * occupied_band;
    found.explained = energy_of(near_gradient) / d_symbols / residual;
    correct_radio(burst, noise, found);

    // The symbols are nearly white, so one step along the gradient is nearly least squares.
    copy_samples(d_taps, d_direction);
    add_scaled(d_gradient, 1 / d_symbols, d_direction);
    const float tap_noise = noise * occupied_band / d_symbols;
    found.has_echo = profile_far_taps(tap_noise) > 0.1F * residual;
    d_is_long = d_is_long || found.has_echo;
    if (!d_is_long) {
        std::ranges::fill(d_profile, 0);
        delay_profile(samples_in(d_direction).subspan(d_lead, d_near),
                      std::span(d_profile).subspan(d_lead));
    }
    if (d_is_white) {
        const std::size_t first = d_is_long ? 0 : d_lead;
        const samples_out taps = samples_out(d_taps).subspan(first, d_is_long ? longest : d_near);
        std::copy_n(&d_direction[first], taps.size(), taps.begin());
        denoise(taps, std::span(d_profile).subspan(first), near_threshold * tap_noise);
    } else {
        solve(noise);
    }
    return found;
}

/// Leave the profile of all the taps in d_profile, without the far ones that may be noise. Return
/// the energy of the residual that a step explains by the others. If a quick look shows none,
/// return zero and do nothing.
float front_estimator::profile_far_taps(float tap_noise)
{
    constexpr std::size_t chunk = 16;
    std::array<float, longest / chunk> energies{};
    chunk_energies(d_direction, 0, energies);
    std::fill_n(&energies[divide_up(d_lead, chunk)], d_near / chunk - 1, 0);
    if (!d_is_long && !(d_may_be_long && std::ranges::max(energies) > 2.5F * chunk * tap_noise)) {
        return 0;
    }
    delay_profile(d_direction, d_profile);
    float explained = 0;
    for (std::size_t n = 0; n < longest; ++n) {
        if (n - d_lead >= d_near) {
            d_profile[n] = d_profile[n] > far_threshold * tap_noise ? d_profile[n] : 0;
            explained += d_profile[n] > 0 ? std::norm(d_gradient[n]) : 0;
        }
    }
    return explained / d_symbols;
}

/// Fit what is left of the frequency offset, and the image, to the weighed residual.
void front_estimator::correct_radio(received_burst& burst, float noise, findings& found)
{
    const samples_in residual = samples_in(d_residual).first(d_count);
    const samples_in model = samples_in(d_model).first(d_count);
    const samples_out regressor = samples_out(d_time).first(d_count);
    synchronisation& sync = burst.sync;
    const auto first = static_cast<double>(static_cast<std::int64_t>(d_first - d_lead));
    const float total = noise * 2 * d_symbols * occupied_band;

    // The image is the signal's conjugate, and so has the opposite frequency offset.
    volk_32fc_conjugate_32fc(regressor.data(), model.data(), d_count);
    const double increment = -2 * sync.phase_increment;
    mix(regressor, 0, sample(std::polar(1.0, increment * first)), increment, regressor);
    const float energy = energy_of(model);
    const sample image = correlate(residual, regressor) / energy;
    found.has_image = std::norm(image) * energy > 16 * noise && std::norm(image) < 0.25F;
    if (found.has_image) {
        burst.cleaned.cancel_image(image);
        sync.steady.dc -= image * std::conj(sync.steady.dc);
    }

    const float middle = static_cast<float>(d_count) / 2;
    for (std::size_t n = 0; n < d_count; ++n) {
        regressor[n] = model[n] * (static_cast<float>(static_cast<int>(n)) - middle);
    }
    const float spread = energy_of(regressor);
    const float faster = correlate(residual, regressor).imag() / spread;
    if (std::isfinite(faster)) {
        found.explained += faster * faster * spread / total;
        sync.phase_increment += faster;
        // The phase in the middle stays as it was.
        const sample back(std::polar(1.0, -faster * (first + middle)));
        scale(d_taps, back, d_taps);
        scale(d_gradient, back, d_gradient);
    }
}

/// Move the taps to the linear MMSE estimate under coloured noise, with their profile for a prior,
/// by conjugate gradients. A single step would leave the response unknown under an interferer,
/// although its shortness tells what it is there.
void front_estimator::solve(float noise)
{
    const float tap_noise = noise * occupied_band / d_symbols;
    std::array<float, longest> loading{};
    std::array<float, longest> inverse{};
    for (std::size_t n = 0; n < longest; ++n) {
        const float prior = d_profile[n] - tap_noise;
        loading[n] = prior > 0 ? noise / prior : 0;
        inverse[n] = prior > 0 ? 1 / (d_symbols + loading[n]) : 0;
        d_gradient[n] -= loading[n] * d_taps[n];
    }
    const samples_out samples = samples_out(d_residual).first(d_count);
    std::ranges::fill(d_direction, sample{});
    float before = 1;
    for (int step = 0; step < solver_steps; ++step) {
        weigh(d_gradient, inverse, d_product);
        const float size = correlate(d_gradient, d_product).real();
        if (!(size > 0.1F * noise)) {
            break;
        }
        scale(d_direction, size / std::exchange(before, size), d_direction);
        add_scaled(d_product, 1, d_direction);
        predict(d_direction, samples);
        transform(samples);
        correlate_back(samples, d_product);
        for (std::size_t n = 0; n < longest; ++n) {
            d_product[n] += loading[n] * d_direction[n];
        }
        const float length = size / correlate(d_direction, d_product).real();
        add_scaled(d_direction, length, d_taps);
        add_scaled(d_product, -length, d_gradient);
    }
    for (std::size_t n = 0; n < longest; ++n) {
        d_taps[n] *= inverse[n] > 0 ? 1.0F : 0.0F;
    }
}

void front_estimator::finish(received_burst& burst, float noise)
{
    if (!d_is_long) {
        burst.channel.assign(samples_in(d_taps).subspan(d_lead, d_near), noise);
        return;
    }
    const double phase = -burst.sync.phase_increment * static_cast<double>(d_lead);
    scale(d_taps, sample(std::polar(1.0, phase)), d_taps);
    if (burst.channel.assign(d_taps, noise)) {
        burst.sync.origin -= static_cast<std::int64_t>(d_lead);
    }
}

} // namespace gr::precoding::kernels
