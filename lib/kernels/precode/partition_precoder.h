// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/precode/partition_phases.h"

namespace gr::precoding::kernels {

/// Sends symbols of magnitude 1. Each has the phase that puts it, once the echoes of those before
/// it are added, deepest inside a cell that stands for its data. The output is the same to the bit
/// however the input is cut into calls, and may overwrite it.
class dp_precoder
{
public:
    dp_precoder(double half_cell, phase_encoding encoding);

    void set_half_cell(double half_cell) { d_state.half_cell = checked_half_cell(half_cell); }

    /// Null, or why there is no precoding for these taps.
    static const char* fault(samples_in channel_taps);

    /// Take taps in which fault() finds none. The output is derotated by the first tap's phase,
    /// so the receiver sees that path real and positive.
    void set_channel(samples_in channel_taps);

    /// Forget what was sent, and the phase that differential encoding had reached.
    void restart();

    /// Send known symbols as they are, but for that derotation. Differential encoding starts anew.
    void send_known(samples_in symbols, samples_out out);

    /// Precode QPSK symbols, of which only the quadrant counts.
    void precode(samples_in symbols, samples_out out);

    struct state {
        static constexpr std::size_t near = 4;    ///< echoes too recent to load as a vector
        static constexpr std::size_t widest = 16; ///< lanes in the widest vector
        static constexpr std::size_t memory = max_feedback_taps + near;
        static constexpr std::size_t tile = 1024;

        float half_cell;
        phase_encoding encoding;
        unsigned eighths = 0;
        sample derotation = 1;
        std::size_t order = 0;

        /// The echoes' taps over the first path's, longest delay first, ending at delay 1.
        std::array<float, memory> taps_re{};
        std::array<float, memory> taps_im{};

        /// What was sent, before the derotation. The next symbol goes at `next`.
        std::array<float, memory + tile> sent_re{};
        std::array<float, memory + tile> sent_im{};
        std::size_t next = memory;
    };

private:
    std::size_t make_room(std::size_t wanted);

    state d_state;
};

} // namespace gr::precoding::kernels
