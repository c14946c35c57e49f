// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/sync/burst_view.h"
#include "kernels/equalise/fde.h"

namespace gr::precoding::kernels {

/// The front end of a receiver that has no equaliser: the pulse's matched filter, and one sample a
/// symbol. It filters the stream as it is, so the pulse's tails take nothing from a block's guard.
class symbol_sampler
{
public:
    symbol_sampler();

    /// The most symbols that one read() gives.
    static constexpr std::size_t chunk = 224;

    /// Sample the burst every two samples from `position`. `slopes` gets the change per sample at
    /// the same instants, for tracking the timing.
    void read(burst_view& burst, double position, samples_out symbols, samples_out slopes);

private:
    fde d_filter;
    sample_buffer d_samples;
    sample_buffer d_derivative; // its spectrum
};

} // namespace gr::precoding::kernels
