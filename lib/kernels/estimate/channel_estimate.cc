// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/estimate/channel_estimate.h"

#include "kernels/dsp/mixer.h"

#include <algorithm>

namespace gr::precoding::kernels {
namespace {

// No header can be read at an Es/N0 under -12 dB.
constexpr float most_noise = 16;

} // namespace

bool channel_estimate::assign(samples_in taps, float sample_noise)
{
    const float energy = energy_of(taps);
    if (!(energy * most_noise > sample_noise) || !std::isnormal(energy)) {
        return false;
    }
    const float gain = std::sqrt(2 * energy);
    forecast.clear();
    response.resize(taps.size());
    scale(taps, 1 / gain, response);
    d_energy.assign(response);
    level *= gain;
    noise_variance = std::max(sample_noise / energy, least_noise);
    noise_floor = std::clamp(noise_floor / (gain * gain), least_noise, noise_variance);
    return true;
}

std::int64_t channel_estimate::guard_start(std::size_t guard) const
{
    return d_energy.window_start(2 * guard);
}

float channel_estimate::beyond_guard(std::size_t guard) const
{
    return d_energy.share_outside(2 * guard);
}

} // namespace gr::precoding::kernels
