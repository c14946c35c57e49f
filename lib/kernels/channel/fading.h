// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/channel/random_stream.h"

namespace gr::precoding::kernels {

/// Independent processes of unit power with Jakes's spectrum, each a sum of sinusoids, which can
/// be read at any time.
class jakes_fading
{
public:
    explicit jakes_fading(std::size_t processes);

    /// Draw the processes so that at time zero they have the values in `start`.
    void draw(const random_stream& random, samples_in start);

    /// Write each process's value after this many cycles of the largest Doppler shift.
    /// They repeat after 65,536 cycles.
    void values_at(double cycles, samples_out values);

private:
    std::size_t d_processes;
    std::vector<std::uint32_t> d_shifts;
    plane_buffer d_amplitudes;
};

} // namespace gr::precoding::kernels
