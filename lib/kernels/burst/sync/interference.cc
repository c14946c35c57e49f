// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/sync/interference.h"

#include "kernels/dsp/mixer.h"

namespace gr::precoding::kernels {

sample interference::read(const recent_samples& stream,
                          std::int64_t position,
                          std::int64_t limit,
                          sample gain,
                          double step,
                          samples_out out) const
{
    if (tone == sample{}) {
        stream.read(position, limit, dc, gain, step, out);
        return {};
    }
    // Tuned to the tone, it is one more DC offset.
    const sample phasor(std::polar(1.0, tone_step * static_cast<double>(position - tone_origin)));
    stream.read(position, limit, dc, std::conj(phasor), -tone_step, out);
    const sample seen = sum_of(out) / static_cast<float>(out.size());
    mix(out, tone, gain * phasor, step + tone_step, out);
    return seen;
}

} // namespace gr::precoding::kernels
