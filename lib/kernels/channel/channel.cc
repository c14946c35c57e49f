// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/channel/channel.h"

#include "kernels/base/parameters.h"

#include <cmath>
#include <stdexcept>

namespace gr::precoding::kernels {
namespace {

constexpr int longest_delay = 256; // symbols

const channel_settings& checked(const channel_settings& s)
{
    check_range("samples_per_symbol", s.samples_per_symbol, 1, 64);
    check_range("tap_spacing", s.tap_spacing, 0, 64);
    check_range("bursts_per_channel", s.bursts_per_channel, 0, 1e9);
    check_range("esn0", s.esn0, -100, channel_settings::infinity);
    check_range("symbol_energy", s.symbol_energy, 0, 1e20);
    check_range("doppler", s.doppler, 0, 0.1);
    check_range("delay", s.delay, 0, longest_delay);
    check_range("clock_drift_ppm", s.clock_drift_ppm, -1000, 1000);
    check_range("phase", s.phase, -1e6, 1e6);
    const double nyquist = s.samples_per_symbol / 2.0;
    check_range("frequency_offset", s.frequency_offset, -nyquist, nyquist);
    check_range("phase_noise", s.phase_noise, 0, 0.1);
    check_range("gain_db", s.gain_db, -200, 200);
    check_range("iq_gain_db", s.iq_gain_db, -20, 20);
    check_range("iq_phase_degrees", s.iq_phase_degrees, -45, 45);
    check_range("the magnitude of dc_offset", std::abs(s.dc_offset), 0, 1e10);
    if (s.adc_bits != 0) {
        check_range("adc_bits, unless it is 0,", s.adc_bits, 2, 24);
    }
    check_range("drop_rate", s.drop_rate, 0, 0.5);
    check_range("drop_length", s.drop_length, 1, 1e9);
    check_range("wall_clock_rate", s.wall_clock_rate, 0, 1e12);
    for (const interferer& one : s.interferers) {
        check_range("an interferer's level", one.level_db, -channel_settings::infinity, 100);
        check_range("an interferer's frequency", one.frequency, -nyquist, nyquist);
        check_range("an interferer's bandwidth", one.bandwidth, 0, 1);
    }
    check_range("pulse_duty", s.pulse_duty, 0, 1);
    check_range("pulse_db", s.pulse_db, -100, 100);
    check_range("pulse_length", s.pulse_length, 1, 1e9);
    return s;
}

std::size_t spacing_of(const channel_settings& settings)
{
    return settings.tap_spacing > 0 ? settings.tap_spacing : settings.samples_per_symbol;
}

/// How many samples a segment has. Within one, fading taps move in a straight line and a drifting
/// delay stands still, and this is the most that keeps the errors of both near -60 dB. It is even,
/// so drift never removes the last sample of a burst at 2 samples a symbol.
std::size_t segment_length(double cycles_per_sample, double drift_per_sample)
{
    std::size_t length = max_piece;
    while (length > 2 &&
           (cycles_per_sample * length > 0.02 || std::abs(drift_per_sample) * length > 0.002)) {
        length /= 2;
    }
    return length;
}

} // namespace

channel::channel(channel_taps taps, const channel_settings& settings)
    : d_settings(checked(settings)),
      d_amplifier(settings.saturation, settings.smoothness),
      d_multipath(std::move(taps), spacing_of(settings), settings.true_delays),
      d_clock((longest_delay + 1) * settings.samples_per_symbol)
{
    plan_drop();
    apply_settings();
}

void channel::configure(const channel_settings& settings)
{
    if (checked(settings).samples_per_symbol != d_settings.samples_per_symbol ||
        settings.tap_spacing != d_settings.tap_spacing ||
        settings.true_delays != d_settings.true_delays) {
        throw std::invalid_argument(
            "samples_per_symbol, tap_spacing and true_delays are set at construction");
    }
    d_amplifier = { settings.saturation, settings.smoothness };
    const channel_settings old = std::exchange(d_settings, settings);
    if (old.drop_rate != settings.drop_rate || old.drop_length != settings.drop_length) {
        plan_drop();
    }
    apply_settings();
    if (old.doppler != settings.doppler) {
        d_doppler_set_at = { d_time, d_cycles };
    }
}

void channel::set_taps(channel_taps taps)
{
    d_multipath = { std::move(taps), spacing_of(d_settings), d_settings.true_delays };
    apply_settings();
}

void channel::start_burst()
{
    ++d_bursts;
    if (d_settings.bursts_per_channel > 0 &&
        ++d_bursts_on_channel > d_settings.bursts_per_channel) {
        ++d_settings.channel_index;
        d_bursts_on_channel = 1;
    }
    apply_settings();
}

void channel::select(std::uint64_t channel_index)
{
    d_settings.channel_index = channel_index;
    d_bursts_on_channel = 0;
    apply_settings();
}

void channel::set_time(double time)
{
    check_range("burst_time", time, -1e15, 1e15);
    jump_to(time);
}

void channel::jump_to(double time)
{
    start_segment();
    d_time = time;
    d_cycles = d_doppler_set_at.cycles + (time - d_doppler_set_at.time) * d_settings.doppler;
    start_segment();
}

void channel::wait_until(double time)
{
    if (time > d_time + static_cast<double>(d_position) / d_settings.samples_per_symbol) {
        jump_to(time);
    }
}

void channel::apply_settings()
{
    const channel_settings& s = d_settings;
    // Samples before the first burst share its draws, so a stream needs no tags.
    const std::uint64_t burst = d_bursts > 0 ? d_bursts - 1 : 0;
    const random_stream random(s.seed, random_stream::purpose::bursts, s.noise_seed);
    d_front_end.configure(s, s.random_phase ? random.uniform(2 * burst) : 0);
    const double timing = s.random_timing ? random.uniform(2 * burst + 1) : 0;
    d_delay = (s.delay + timing) * s.samples_per_symbol;
    if (s.clock_drift_ppm != 0 || d_delay != std::floor(d_delay)) {
        d_clock.enable_interpolation();
    }
    d_multipath.select(s.seed, s.channel_index);
    start_segment();
}

void channel::start_segment()
{
    const auto taken = static_cast<double>(std::exchange(d_position, 0));
    d_time += taken / d_settings.samples_per_symbol;
    d_cycles += taken * d_cycles_per_sample;
    d_drift += taken * d_drift_per_sample;
    d_cycles_per_sample = d_settings.doppler / d_settings.samples_per_symbol;
    d_drift_per_sample = d_settings.clock_drift_ppm * 1e-6;
    d_segment_length = segment_length(d_cycles_per_sample, d_drift_per_sample);
    const auto length = static_cast<double>(d_segment_length);
    d_multipath.move(d_cycles, d_cycles + length * d_cycles_per_sample, d_segment_length);
    d_clock.set_delay(d_delay, d_drift + (length - 1) / 2 * d_drift_per_sample);
}

channel::progress channel::process(samples_in in, samples_out out)
{
    const progress done = advance(in, out);
    if (done.consumed > 0) {
        d_unflushed = d_multipath.memory() + d_clock.memory();
    }
    return done;
}

std::size_t channel::flush(samples_out out)
{
    static constexpr std::array<sample, 256> silence{};
    std::size_t produced = 0;
    while (d_unflushed > 0 && produced < out.size()) {
        const samples_in in(silence.data(), std::min(silence.size(), d_unflushed));
        const progress done = advance(in, out.subspan(produced));
        d_unflushed -= done.consumed;
        produced += done.produced;
    }
    return produced;
}

channel::progress channel::advance(samples_in in, samples_out out)
{
    progress done;
    while (done.consumed < in.size() && done.produced < out.size()) {
        if (d_position == d_segment_length) {
            start_segment();
        }
        const std::size_t room = out.size() - done.produced - (d_clock.gains_sample() ? 1 : 0);
        const std::size_t count =
            std::min({ in.size() - done.consumed, d_segment_length - d_position, room });
        samples_in sent = in.subspan(done.consumed, count);
        if (!d_amplifier.linear()) {
            d_amplifier.amplify(sent, d_scratch);
            sent = { d_scratch.data(), count };
        }
        d_multipath.filter(sent, d_position, d_clock.input(count));
        const auto [samples, sampled] = d_clock.resample();
        done.produced +=
            drop_some(d_front_end.receive(samples, sampled), out.subspan(done.produced));
        done.consumed += count;
        d_position += count;
    }
    return done;
}

std::size_t channel::drop_some(samples_in in, samples_out out)
{
    std::size_t produced = 0;
    while (!in.empty()) {
        const std::size_t kept = std::min<std::uint64_t>(d_to_keep, in.size());
        const std::size_t lost = std::min<std::uint64_t>(d_to_drop, in.size() - kept);
        std::copy_n(in.begin(), kept, out.begin() + produced);
        produced += kept;
        in = in.subspan(kept + lost);
        d_to_keep -= kept;
        d_to_drop -= lost;
        if (d_to_drop == 0) {
            plan_drop();
        }
    }
    return produced;
}

void channel::plan_drop()
{
    const channel_settings& s = d_settings;
    const random_stream random(s.seed, random_stream::purpose::drops, s.noise_seed);
    constexpr double never = 1e19;
    const double wait = std::log(random.uniform(d_drops++)) / std::log1p(-s.drop_rate);
    d_to_keep = static_cast<std::uint64_t>(s.drop_rate > 0 ? std::min(wait, never) : never);
    d_to_drop = s.drop_length;
}

} // namespace gr::precoding::kernels
