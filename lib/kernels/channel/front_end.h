// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/channel/random_stream.h"

#include <gnuradio/precoding/channel_settings.h>

namespace gr::precoding::kernels {

/// What a receiver does to a signal: its oscillator, its noise, its mixer's faults and its ADC.
class front_end
{
public:
    /// I and Q out, from I and Q in, and then the ADC's steps in a unit (0 for no ADC).
    struct mixer {
        sample from_i;
        sample from_q;
        sample offset;
        float steps;
    };

    /// The settings must be in range. `burst_phase` is in turns, on top of theirs.
    void configure(const channel_settings& settings, double burst_phase);

    /// Take a piece and return the result, which is valid until the next call.
    samples_in receive(planes in, std::size_t count);

private:
    void advance_carrier(std::size_t count);

    std::uint64_t d_received = 0;

    std::uint32_t d_phase = 0;
    std::uint32_t d_carrier = 0;
    std::uint32_t d_frequency = 0;
    float d_wander = 0;
    random_stream d_phase_noise{ 0, random_stream::purpose::phase_noise };
    std::vector<std::uint32_t> d_phases =
        std::vector<std::uint32_t>(max_piece + plane_buffer::padding);

    float d_noise_amplitude = 0;
    random_stream d_noise{ 0, random_stream::purpose::noise };
    plane_buffer d_gaussians{ max_piece };

    mixer d_mixer{};
    std::vector<sample> d_out = std::vector<sample>(max_piece + plane_buffer::padding);
};

} // namespace gr::precoding::kernels
