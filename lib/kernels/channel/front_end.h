// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/channel/interference.h"

#include <gnuradio/precoding/channel_settings.h>

namespace gr::precoding::kernels {

/// What a receiver does to a signal: its oscillator, its noise, its mixer's faults and its ADC.
class front_end
{
public:
    /// Gain, I/Q imbalance, DC offset and ADC: out = I from_i + Q from_q + offset, then rounded.
    struct iq_stage {
        sample from_i;
        sample from_q;
        sample offset;
        float adc_steps; ///< between 0 and full scale, or 0 for no ADC
    };

    /// The settings must be in range. `burst_phase` is in cycles, on top of theirs.
    void configure(const channel_settings& settings, double burst_phase);

    /// Take a piece and return the result, which is valid until the next call.
    samples_in receive(planes in, std::size_t count);

private:
    void advance_carrier(std::size_t count);

    std::uint64_t d_received = 0;

    // Phases are 32-bit fractions of a cycle, which wrap exactly.
    std::uint32_t d_phase = 0;   ///< the setting's, with the burst's
    std::uint32_t d_carrier = 0; ///< what the frequency offset and the phase noise have added
    std::uint32_t d_phase_increment = 0;
    float d_phase_jitter = 0; ///< scales a unit Gaussian to one step of the phase noise, in cycles
    random_stream d_phase_noise{ 0, random_stream::purpose::phase_noise };
    std::vector<std::uint32_t> d_phases =
        std::vector<std::uint32_t>(max_piece + plane_buffer::padding);

    float d_noise_amplitude = 0;
    random_stream d_noise{ 0, random_stream::purpose::noise };
    plane_buffer d_gaussians{ max_piece };

    simulated_interference d_interference;
    iq_stage d_iq{};
    std::vector<sample> d_out = std::vector<sample>(max_piece + plane_buffer::padding);
};

} // namespace gr::precoding::kernels
