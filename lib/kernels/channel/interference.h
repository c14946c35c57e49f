// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/channel/fractional_delay.h"
#include "kernels/channel/random_stream.h"

#include <gnuradio/precoding/channel_settings.h>

namespace gr::precoding::kernels {

/// Gaussian noise of unit power, in a band of any width about zero. White draws, at a rate equal
/// to the bandwidth, are interpolated up to the sample rate.
class narrowband_noise
{
public:
    narrowband_noise();

    /// `bandwidth` is over the sample rate, and at most 1. The noise goes on from where it was.
    void configure(const random_stream& random, double bandwidth);

    void generate(std::size_t count, planes out);

private:
    // The sinc gives this many knots for each draw, and straight lines join them. That leaves the
    // images 70 dB down.
    static constexpr std::size_t knots_per_draw = 32;
    static constexpr std::size_t batch = 64;

    sample next_knot();

    std::array<delay_filter, knots_per_draw> d_filters{};
    random_stream d_random{ 0, random_stream::purpose::interferers };
    plane_buffer d_draws{ batch + delay_filter{}.size() };
    std::uint64_t d_knots = 0; ///< how many have been made
    double d_knots_per_sample = 0;
    double d_position = 2; ///< of the next sample, in knots after d_before
    sample d_before = 0;
    sample d_after = 0;
};

/// What other users of the band add at the receiver: narrowband interferers, and pulses.
class simulated_interference
{
public:
    /// The settings must be in range.
    void configure(const channel_settings& settings);

    bool active() const { return d_active; }

    /// Add the next `count` samples, at most max_piece, to `sum`.
    void add(std::size_t count, planes sum);

private:
    struct source {
        float amplitude = 0;
        bool tone = true;
        std::uint32_t phase = 0; ///< as a 32-bit fraction of a cycle
        std::uint32_t phase_increment = 0;
        narrowband_noise noise;
    };

    void add_pulses(std::size_t count, planes sum);
    void plan_pulse();

    bool d_active = false;
    // These are copies of one, so that its filters are designed only once.
    std::vector<source> d_sources = std::vector(channel_settings::max_interferers, source{});
    plane_buffer d_scratch{ max_piece };

    float d_pulse_amplitude = 0;
    double d_pulse_duty = 0;
    std::uint64_t d_pulse_length = 0; ///< in samples
    random_stream d_pulse_times{ 0, random_stream::purpose::pulse_times };
    random_stream d_pulse_noise{ 0, random_stream::purpose::pulse_noise };
    std::uint64_t d_pulses = 0;
    std::uint64_t d_pulse_samples = 0; ///< in all the pulses so far
    std::uint64_t d_until_pulse = 0;
    std::uint64_t d_left_of_pulse = 0;
};

} // namespace gr::precoding::kernels
