// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/channel/fading.h"
#include "kernels/channel/fractional_delay.h"

#include <gnuradio/precoding/channel_settings.h>

#include <optional>
#include <utility>

namespace gr::precoding::kernels {

/// A filter whose taps are drawn from a model or a table, and fade.
///
/// A model's diffuse part fades and its fixed part stays. If there is no diffuse part, each tap
/// fades away from its given value, and keeps that mean power.
///
/// This is the multipath of the block, of channels.propagate() and of the simulated link. Two other
/// places add echoes, and cannot use it:
/// - the Monte Carlo simulator sends a batch of short blocks, each through still taps of its own,
///   which is one product of FFTs in NumPy and needs no state;
/// - the simulated HackRF stands in for hardware when the product is tested, so it shares no code
///   with the product.
class multipath
{
public:
    /// The taps are `spacing` samples apart. With `true_delays` the channel's paths, if it has any,
    /// take their place. Each then fades alone, and is interpolated onto the samples around it.
    multipath(channel_taps taps, std::size_t spacing, bool true_delays);

    /// Take this draw of the channel from the next move() on.
    void select(std::uint64_t seed, std::uint64_t index);

    /// Let the taps move in a straight line, over `length` samples, between their values at two
    /// times, which are in cycles of the largest Doppler shift.
    void move(double from, double to, std::size_t length);

    /// Filter a piece that starts `position` samples into the move.
    void filter(samples_in in, std::size_t position, planes out);

    /// The taps at the start of the move.
    std::vector<sample> taps() const;

    /// How many samples the last echo is late.
    std::size_t memory() const { return d_memory; }

    std::size_t latency() const { return d_model.paths.empty() ? 0 : delay_filter_latency; }

private:
    using draw_name = std::pair<std::uint64_t, std::uint64_t>;

    /// The filter's taps from `first` on, which carry one path at its true delay.
    struct placement {
        std::size_t first;
        delay_filter weights;
    };

    void gains_at(double cycles, samples_out gains);
    std::size_t length() const { return d_model.fixed.front().size(); }
    void taps_at(double cycles, samples_out taps);

    channel_taps d_model;
    std::vector<std::size_t> d_paths;    // the model's columns that are ever not zero
    std::vector<std::size_t> d_delays;   // of the filter's taps, in samples
    std::vector<placement> d_placements; // empty unless the paths are at their true delays
    std::size_t d_memory;
    bool d_random;
    delay_line d_line;

    std::optional<draw_name> d_selected;
    std::size_t d_row = 0;
    plane_buffer d_gaussians;
    std::vector<sample> d_draw; // each path's fading at time zero
    jakes_fading d_fading;
    draw_name d_fading_wanted;
    std::optional<draw_name> d_fading_drawn;

    std::vector<sample> d_gains;
    std::vector<sample> d_taps;
    std::vector<sample> d_slopes;
    std::vector<sample> d_target;
    std::optional<double> d_target_time;
    bool d_moving = false;
};

} // namespace gr::precoding::kernels
