// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/channel/fractional_delay.h"
#include "kernels/channel/planes.h"

namespace gr::precoding::kernels {

/// Resamples a signal with a fractional delay, on a sample clock that drifts.
///
/// Drift is a delay that grows. Each time it has grown or shrunk by a sample, one more or one
/// fewer comes out. dsp/rate_converter.h says why that resampler and this one differ.
class sample_clock
{
public:
    static constexpr std::size_t filter_length = delay_filter{}.size();

    struct piece {
        planes samples;
        std::size_t count;
    };

    /// Delays are in samples.
    explicit sample_clock(std::size_t longest_delay);

    /// Start to interpolate, for good, so that the latency changes at most once.
    void enable_interpolation() { d_interpolates = true; }

    /// Fix the delay of the pieces to come: `delay`, plus all the drift since the start.
    /// The drift must change by less than a sample from call to call.
    void set_delay(double delay, double drift);

    /// Whether the next piece will come out a sample longer than it goes in.
    bool gains_sample() const { return d_slip > 0; }

    /// Return the place for the next piece, which resample() then takes.
    planes input(std::size_t count);
    piece resample();

    std::size_t latency() const { return d_interpolates ? filter_length / 2 : 0; }

    /// How many more samples must go in for the last to be all out.
    std::size_t memory() const { return d_whole_delay + (d_interpolates ? filter_length - 1 : 0); }

private:
    static constexpr std::size_t phases = 128;

    std::vector<delay_filter> d_bank;
    delay_filter d_filter{};
    bool d_interpolates = false;
    std::size_t d_whole_delay = 0;
    double d_slipped = 0;
    int d_slip = 0;
    delay_line d_line;
    piece d_piece{};
    plane_buffer d_out{ max_piece };
};

} // namespace gr::precoding::kernels
