// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/frame/frame_layout.h"
#include "kernels/burst/tx/modulator.h"

namespace gr::precoding::kernels {

/// Turns symbols into the samples of a frame, at two a symbol.
class frame_modulator
{
public:
    /// Throws unless a burst can have this guard.
    explicit frame_modulator(int guard);

    /// Symbols of unit energy give samples of RMS `amplitude`, which are valid until the next call.
    /// The header must have the payload's size.
    samples_in modulate(const frame_header& header, samples_in payload, float amplitude);

private:
    burst_modulator d_bursts;
    burst_header d_format;
    std::vector<sample> d_pilot;
    std::array<std::uint8_t, max_control_bytes> d_control{};
    reserve<sample> d_symbols{ max_frame_symbols + frame_layout::max_overhead };
    reserve<sample> d_samples{ 2 * (max_frame_symbols + frame_layout::max_overhead) };
};

} // namespace gr::precoding::kernels
