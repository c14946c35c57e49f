// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/sync/steady_tones.h"

#include "kernels/dsp/mixer.h"

namespace gr::precoding::kernels {

sample steady_tones::read(const recent_samples& stream,
                          std::int64_t position,
                          sample gain,
                          double increment,
                          samples_out out) const
{
    if (tone == sample{}) {
        stream.read(position, dc, gain, increment, out);
        return {};
    }
    // Tuned to the tone, it is one more DC offset.
    const sample phasor(
        std::polar(1.0, tone_increment * static_cast<double>(position - tone_origin)));
    stream.read(position, dc, std::conj(phasor), -tone_increment, out);
    const sample seen = sum_of(out) / static_cast<float>(out.size());
    mix(out, tone, gain * phasor, increment + tone_increment, out);
    return seen;
}

} // namespace gr::precoding::kernels
