// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/dsp/fft.h"

#include <array>
#include <optional>

namespace gr::precoding::kernels {

/// Runs mix() along a stream. The result for a sample depends only on that sample and its number,
/// so the phase does not drift, and not even the rounding changes with how the stream is cut.
class frequency_shifter
{
public:
    explicit frequency_shifter(double cycles_per_sample) : d_cycles_per_sample(cycles_per_sample) {}
    void shift(samples_out samples);

private:
    static constexpr std::size_t frame_length = 512;

    double d_cycles_per_sample;
    double d_cycles = 0;     ///< the phase at the start of the present frame
    std::size_t d_index = 0; ///< of the next sample in that frame
    std::array<sample, frame_length> d_frame{};
};

/// Converts between the modem's 2 samples a symbol at baseband and a radio's rate, at which the
/// signal lies `lo_offset` above the frequency that the radio is tuned to.
///
/// It adds no delay: output m of a run is the signal at input m / ratio(), and a run of n inputs
/// gives ceil(n * ratio()) outputs. Going up, I and Q are limited to 0.95 and a NaN becomes 0.
///
/// The simulated channel's sample_clock also resamples, and the two cannot be one. This changes the
/// rate by any ratio, so it must remove aliases and pick a new filter phase for every sample. That
/// one keeps the rate to within 0.1%, so it passes the whole band and holds one phase for a piece.
class rate_converter
{
public:
    enum class direction { up, down };

    /// Rates and offset are in hertz.
    rate_converter(direction conversion, double symbol_rate, double sample_rate, double lo_offset);

    /// Outputs for each input.
    double ratio() const { return d_ratio; }

    /// How many samples push() takes now: none while an ended run is being pulled.
    std::size_t room() const;
    void push(samples_in in);

    /// Let out all that has been pushed, as if silence followed. The next push starts a new run.
    void end_run();

    bool has_output() const;

    /// Write what is ready and fits. Return how many.
    std::size_t pull(samples_out out);

    /// Counts for the present run. `due` is what pull() will have given if the run ends now.
    std::uint64_t pushed() const { return d_pushed; }
    std::uint64_t pulled() const { return d_pulled; }
    std::uint64_t due() const;

private:
    void start_run();
    std::size_t first_needed() const { return d_position >> 32; }

    direction d_direction;
    double d_ratio;
    std::size_t d_length; ///< taps in each phase of the filter
    std::size_t d_phases;
    volk::vector<float> d_taps;
    frequency_shifter d_shifter;
    std::uint64_t d_inputs_per_output; ///< with 32 bits of fraction

    sample_buffer d_samples;
    std::size_t d_held = 0;
    std::uint64_t d_position = 0; ///< of the next output's first input in d_samples, likewise
    std::uint64_t d_pushed = 0;
    std::uint64_t d_pulled = 0;
    std::optional<std::uint64_t> d_run_length;
};

} // namespace gr::precoding::kernels
