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

/// Multiply by the carrier, add the noise, and apply the I/Q stage. The carrier is one 32-bit phase
/// for each sample or, if `phases` is null, the constant `steady_carrier`.
///
/// This does not call mix(), which takes one phase increment for a whole call: phase noise gives
/// every sample an increment of its own.
void receive_lanes(planes in,
                   const std::uint32_t* phases,
                   sample steady_carrier,
                   planes noise,
                   float noise_amplitude,
                   const front_end::iq_stage& iq,
                   samples_out out)
{
    const all_lanes d;
    const auto steady = broadcast(d, steady_carrier);
    const auto from_i = broadcast(d, iq.from_i);
    const auto from_q = broadcast(d, iq.from_q);
    const auto offset = broadcast(d, iq.offset);
    const float steps = iq.adc_steps;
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

constexpr double two_pi = 2 * std::numbers::pi;

/// The imbalance is shared between I and Q, and leaves the power of a circular signal as it was.
front_end::iq_stage iq_stage_of(const channel_settings& settings)
{
    const double ratio = std::pow(10, settings.iq_gain_db / 20);
    const double q_gain = std::pow(10, settings.gain_db / 20) * std::sqrt(2 / (1 + ratio * ratio));
    const double i_gain = ratio * q_gain;
    const double skew = settings.iq_phase_degrees * two_pi / 720;
    return { sample(i_gain * std::cos(skew), q_gain * std::sin(skew)),
             sample(i_gain * std::sin(skew), q_gain * std::cos(skew)),
             sample(settings.dc_offset),
             settings.adc_bits > 0 ? std::ldexp(1.0F, settings.adc_bits - 1) : 0 };
}

} // namespace

HWY_EXPORT(receive_lanes);

void front_end::configure(const channel_settings& settings, double burst_phase)
{
    using enum random_stream::purpose;
    d_phase = as_phase(settings.phase / two_pi + burst_phase);
    d_phase_increment = as_phase(settings.frequency_offset / settings.samples_per_symbol);
    // A line of width w makes the phase walk with a variance of 2πw rad² in unit time. The
    // steps are the real parts of unit Gaussians, whose variance is 1/2.
    d_phase_jitter =
        std::sqrt(2 * two_pi * settings.phase_noise / settings.samples_per_symbol) / two_pi;
    d_phase_noise = { settings.seed, phase_noise, settings.noise_seed };
    d_noise_amplitude = std::sqrt(settings.symbol_energy * std::pow(10, -settings.esn0 / 10));
    d_noise = { settings.seed, noise, settings.noise_seed };
    d_interference.configure(settings);
    d_iq = iq_stage_of(settings);
}

void front_end::advance_carrier(std::size_t count)
{
    const std::uint32_t first = d_phase + d_carrier;
    const std::uint32_t increment = d_phase_increment;
    for (std::uint32_t i = 0; i < count; ++i) {
        d_phases[i] = first + i * increment;
    }
    std::uint32_t phase_walk = 0;
    if (d_phase_jitter > 0) {
        const planes steps = d_gaussians.begin();
        d_phase_noise.gaussian(d_received, count, steps);
        for (std::size_t i = 0; i < count; ++i) {
            phase_walk += static_cast<std::int64_t>(steps.re[i] * d_phase_jitter * 0x1p32F);
            d_phases[i] += phase_walk;
        }
    }
    d_carrier += count * increment + phase_walk;
}

samples_in front_end::receive(planes in, std::size_t count)
{
    const bool steady = d_phase_increment == 0 && d_phase_jitter == 0;
    sample steady_carrier = 1;
    if (steady) {
        steady_carrier = std::polar(1.0, (d_phase + d_carrier) * two_pi * 0x1p-32);
    } else {
        advance_carrier(count);
    }
    const planes noise = d_gaussians.begin();
    if (d_noise_amplitude > 0) {
        d_noise.gaussian(d_received, count, noise);
    }
    float noise_amplitude = d_noise_amplitude;
    if (d_interference.active()) {
        for (std::size_t i = 0; i < count; ++i) {
            noise.re[i] *= noise_amplitude;
            noise.im[i] *= noise_amplitude;
        }
        noise_amplitude = 1;
        d_interference.add(count, noise);
    }
    d_received += count;
    const samples_out out(d_out.data(), count);
    const std::uint32_t* phases = steady ? nullptr : d_phases.data();
    HWY_DYNAMIC_DISPATCH(receive_lanes)
    (in, phases, steady_carrier, noise, noise_amplitude, d_iq, out);
    return out;
}

} // namespace gr::precoding::kernels
#endif
