// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/dsp/recent_samples.h"

namespace gr::precoding::kernels {

/// What lies steadily under a burst: dc + tone exp(j tone_increment (position - tone_origin)).
struct steady_tones {
    sample dc;
    sample tone;
    double tone_increment = 0;
    std::int64_t tone_origin = 0;

    /// Read as recent_samples::read() does, with all this taken away. Return the amplitude that
    /// the tone seemed to have, if there is one.
    sample read(const recent_samples& stream,
                std::int64_t position,
                sample gain,
                double increment,
                samples_out out) const;
};

} // namespace gr::precoding::kernels
