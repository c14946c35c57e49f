// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/channel/front_end.h"

#include "kernels/base/vector_targets.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/channel/front_end.cc"
#include <hwy/foreach_target.h>

#include "kernels/channel/planes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::precoding::kernels::HWY_NAMESPACE {

/// The signal, the phase by which each sample turns (or null), and the noise and its amplitude.
void turn_and_mix(planes in,
                  const std::uint32_t* phases,
                  sample steady_turn,
                  planes noise,
                  float noise_amplitude,
                  const front_end::mixer& mixer,
                  samples_out out)
{
    const all_lanes d;
    const auto steady = broadcast(d, steady_turn);
    const auto from_i = broadcast(d, mixer.from_i);
    const auto from_q = broadcast(d, mixer.from_q);
    const auto offset = broadcast(d, mixer.offset);
    const float steps = mixer.steps;
    const auto quantised = [&](auto x) HWY_ATTR {
        const auto level = hn::Round(hn::Mul(x, hn::Set(d, steps)));
        const auto clipped = hn::Min(hn::Max(level, hn::Set(d, -steps)), hn::Set(d, steps - 1));
        return hn::Mul(clipped, hn::Set(d, 1 / steps));
    };
    for (std::size_t i = 0; i < out.size(); i += lanes) {
        auto z = times(load(in + i), phases ? phasor(hn::LoadU(word_lanes{}, phases + i)) : steady);
        z = real_times_plus(hn::Set(d, noise_amplitude), load(noise + i), z);
        z = real_times_plus(z.re, from_i, real_times_plus(z.im, from_q, offset));
        if (steps > 0) {
            z = { quantised(z.re), quantised(z.im) };
        }
        store(z, &out[i]);
    }
}

} // namespace gr::precoding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::precoding::kernels {
namespace {

constexpr double turn = 2 * std::numbers::pi;

std::uint32_t as_phase(double turns)
{
    return static_cast<std::uint32_t>(std::llround(turns * 0x1p32));
}

/// The imbalance is shared between I and Q, and leaves the power of a circular signal as it was.
front_end::mixer mixer_of(const channel_settings& settings)
{
    const double ratio = std::pow(10, settings.iq_gain_db / 20);
    const double q_gain = std::pow(10, settings.gain_db / 20) * std::sqrt(2 / (1 + ratio * ratio));
    const double i_gain = ratio * q_gain;
    const double skew = settings.iq_phase_degrees * turn / 720;
    return { sample(i_gain * std::cos(skew), q_gain * std::sin(skew)),
             sample(i_gain * std::sin(skew), q_gain * std::cos(skew)),
             sample(settings.dc_offset),
             settings.adc_bits > 0 ? std::ldexp(1.0F, settings.adc_bits - 1) : 0 };
}

} // namespace

HWY_EXPORT(turn_and_mix);

void front_end::configure(const channel_settings& settings, double burst_phase)
{
    using enum random_stream::purpose;
    d_phase = as_phase(settings.phase / turn + burst_phase);
    d_frequency = as_phase(settings.frequency_offset / settings.samples_per_symbol);
    // A line of width w makes the phase walk with a variance of 2πw rad² in unit time. The
    // steps are the real parts of unit Gaussians, whose variance is 1/2.
    d_wander = std::sqrt(2 * turn * settings.phase_noise / settings.samples_per_symbol) / turn;
    d_phase_noise = { settings.seed, phase_noise, settings.noise_seed };
    d_noise_amplitude = std::sqrt(settings.symbol_energy * std::pow(10, -settings.esn0 / 10));
    d_noise = { settings.seed, noise, settings.noise_seed };
    d_mixer = mixer_of(settings);
}

void front_end::advance_carrier(std::size_t count)
{
    const std::uint32_t first = d_phase + d_carrier;
    const std::uint32_t frequency = d_frequency;
    for (std::uint32_t i = 0; i < count; ++i) {
        d_phases[i] = first + i * frequency;
    }
    std::uint32_t wandered = 0;
    if (d_wander > 0) {
        const planes steps = d_gaussians.begin();
        d_phase_noise.gaussian(d_received, count, steps);
        for (std::size_t i = 0; i < count; ++i) {
            wandered += static_cast<std::int64_t>(steps.re[i] * d_wander * 0x1p32F);
            d_phases[i] += wandered;
        }
    }
    d_carrier += count * frequency + wandered;
}

samples_in front_end::receive(planes in, std::size_t count)
{
    const bool steady = d_frequency == 0 && d_wander == 0;
    sample steady_turn = 1;
    if (steady) {
        steady_turn = std::polar(1.0, (d_phase + d_carrier) * turn * 0x1p-32);
    } else {
        advance_carrier(count);
    }
    const planes noise = d_gaussians.begin();
    if (d_noise_amplitude > 0) {
        d_noise.gaussian(d_received, count, noise);
    }
    d_received += count;
    const samples_out out(d_out.data(), count);
    const std::uint32_t* phases = steady ? nullptr : d_phases.data();
    HWY_DYNAMIC_DISPATCH(turn_and_mix)
    (in, phases, steady_turn, noise, d_noise_amplitude, d_mixer, out);
    return out;
}

} // namespace gr::precoding::kernels
#endif
