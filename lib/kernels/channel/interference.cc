// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/channel/interference.h"

#include "kernels/base/vector_targets.h"

#include <cmath>
#include <numeric>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/channel/interference.cc"
#include <hwy/foreach_target.h>

#include "kernels/channel/planes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::precoding::kernels::HWY_NAMESPACE {

/// Add a carrier, modulated by `envelope`, to `sum`.
void add_carrier(planes envelope,
                 float amplitude,
                 std::uint32_t phase,
                 std::uint32_t increment,
                 std::size_t count,
                 planes sum)
{
    const word_lanes w;
    const words lane_phases = hn::Mul(hn::Iota(w, 0), hn::Set(w, increment));
    for (std::uint32_t i = 0; i < count; i += lanes) {
        const auto carrier = phasor(hn::Add(lane_phases, hn::Set(w, phase + i * increment)));
        const auto modulated = times(load(envelope + i), carrier);
        store(real_times_plus(hn::Set(all_lanes{}, amplitude), modulated, load(sum + i)), sum + i);
    }
}

} // namespace gr::precoding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::precoding::kernels {

HWY_EXPORT(add_carrier);

narrowband_noise::narrowband_noise()
{
    double energy = 0;
    for (std::size_t knot = 0; knot < knots_per_draw; ++knot) {
        d_filters[knot] = fractional_delay(static_cast<double>(knot) / knots_per_draw);
        const delay_filter& taps = d_filters[knot];
        energy += std::inner_product(taps.begin(), taps.end(), taps.begin(), 0.0);
    }
    // The window takes some power off the band's edges.
    const auto gain = static_cast<float>(std::sqrt(knots_per_draw / energy));
    for (delay_filter& taps : d_filters) {
        std::ranges::transform(taps, taps.begin(), [gain](float tap) { return gain * tap; });
    }
}

void narrowband_noise::configure(const random_stream& random, double bandwidth)
{
    d_random = random;
    d_knots_per_sample = bandwidth * knots_per_draw;
}

sample narrowband_noise::next_knot()
{
    const std::uint64_t draw = d_knots / knots_per_draw;
    const delay_filter& taps = d_filters[d_knots % knots_per_draw];
    if (d_knots++ % (batch * knots_per_draw) == 0) {
        d_random.gaussian(draw, batch + taps.size(), d_draws.begin());
    }
    const planes first = d_draws.begin() + draw % batch;
    return { std::transform_reduce(taps.begin(), taps.end(), first.re, 0.0F),
             std::transform_reduce(taps.begin(), taps.end(), first.im, 0.0F) };
}

void narrowband_noise::generate(std::size_t count, planes out)
{
    for (std::size_t i = 0; i < count; ++i) {
        while (d_position >= 1) {
            d_before = std::exchange(d_after, next_knot());
            d_position -= 1;
        }
        const sample value = d_before + static_cast<float>(d_position) * (d_after - d_before);
        out.re[i] = value.real();
        out.im[i] = value.imag();
        d_position += d_knots_per_sample;
    }
}

void simulated_interference::configure(const channel_settings& settings)
{
    using enum random_stream::purpose;
    const double samples_per_symbol = settings.samples_per_symbol;
    const auto amplitude_of = [&](double level_db) {
        const double signal_power = settings.symbol_energy / samples_per_symbol;
        return static_cast<float>(std::sqrt(signal_power * std::pow(10, level_db / 10)));
    };
    d_active = settings.pulse_duty > 0;
    for (std::size_t k = 0; k < d_sources.size(); ++k) {
        const interferer& given = settings.interferers[k];
        source& one = d_sources[k];
        one.amplitude = amplitude_of(given.level_db);
        one.tone = given.bandwidth == 0;
        one.phase_increment = as_phase(given.frequency / samples_per_symbol);
        one.noise.configure(
            { settings.seed, interferers, settings.noise_seed * d_sources.size() + k },
            given.bandwidth / samples_per_symbol);
        d_active = d_active || one.amplitude > 0;
    }

    d_pulse_amplitude = amplitude_of(settings.pulse_db);
    d_pulse_times = { settings.seed, pulse_times, settings.noise_seed };
    d_pulse_noise = { settings.seed, pulse_noise, settings.noise_seed };
    const std::uint64_t length = std::llround(settings.pulse_length * samples_per_symbol);
    if (settings.pulse_duty != d_pulse_duty || length != d_pulse_length) {
        d_pulse_duty = settings.pulse_duty;
        d_pulse_length = length;
        plan_pulse();
    }
}

void simulated_interference::add(std::size_t count, planes sum)
{
    const planes envelope = d_scratch.begin();
    for (source& one : d_sources) {
        if (one.amplitude == 0) {
            continue;
        }
        if (one.tone) {
            std::fill_n(envelope.re, count, 1);
            std::fill_n(envelope.im, count, 0);
        } else {
            one.noise.generate(count, envelope);
        }
        HWY_DYNAMIC_DISPATCH(add_carrier)
        (envelope, one.amplitude, one.phase, one.phase_increment, count, sum);
        one.phase += count * one.phase_increment;
    }
    if (d_pulse_duty > 0) {
        add_pulses(count, sum);
    }
}

void simulated_interference::add_pulses(std::size_t count, planes sum)
{
    const planes noise = d_scratch.begin();
    for (std::size_t done = 0; done < count;) {
        const std::size_t quiet = std::min<std::uint64_t>(d_until_pulse, count - done);
        const std::size_t loud = std::min<std::uint64_t>(d_left_of_pulse, count - done - quiet);
        const planes hit = sum + (done + quiet);
        d_pulse_noise.gaussian(d_pulse_samples, loud, noise);
        for (std::size_t i = 0; i < loud; ++i) {
            hit.re[i] += d_pulse_amplitude * noise.re[i];
            hit.im[i] += d_pulse_amplitude * noise.im[i];
        }
        done += quiet + loud;
        d_pulse_samples += loud;
        d_until_pulse -= quiet;
        d_left_of_pulse -= loud;
        if (d_left_of_pulse == 0) {
            plan_pulse();
        }
    }
}

/// The gaps between pulses are exponential, with the mean that gives the duty cycle.
void simulated_interference::plan_pulse()
{
    if (d_pulse_duty == 0) {
        return;
    }
    constexpr double never = 1e19;
    const double mean_gap = static_cast<double>(d_pulse_length) * (1 - d_pulse_duty) / d_pulse_duty;
    const double gap = -mean_gap * std::log(d_pulse_times.uniform(d_pulses++));
    d_until_pulse = static_cast<std::uint64_t>(std::min(std::round(gap), never));
    d_left_of_pulse = d_pulse_length;
}

} // namespace gr::precoding::kernels
#endif
