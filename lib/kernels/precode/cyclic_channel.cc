// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/precode/cyclic_channel.h"

#include "kernels/base/parameters.h"
#include "kernels/dsp/mixer.h"

#include <stdexcept>
#include <string>

namespace gr::precoding::kernels {

cyclic_channel::cyclic_channel(int block, int guard)
    : d_gain(in_range("block", block, 2, max_block)),
      d_guard(in_range("guard", guard, 0, block - 1)),
      d_fde(block),
      d_taps(block),
      d_response(block),
      d_scratch(block)
{
}

void cyclic_channel::check_taps(samples_in taps, std::size_t guard)
{
    if (taps.size() > guard + 1) {
        throw std::invalid_argument("guard (" + std::to_string(guard) +
                                    ") is shorter than channel_taps (" +
                                    std::to_string(taps.size()) + " taps): use a guard of " +
                                    std::to_string(taps.size() - 1) + " or more");
    }
    check_range("the energy of channel_taps", energy_of(taps), 1e-24, 1e24);
}

float cyclic_channel::set_taps(samples_in taps)
{
    const float energy = energy_of(taps);
    std::ranges::fill(d_taps, sample{});
    d_tap_count = taps.size();
    scale(taps, 1 / std::sqrt(energy), d_taps);
    std::ranges::copy(d_fde.transform(d_taps), d_response.begin());
    folded_gain(d_response, d_gain);
    return energy;
}

void cyclic_channel::set_filter(std::span<const float> factors, float level)
{
    for (std::size_t k = 0; k < block(); ++k) {
        d_scratch[k] = std::conj(d_response[k]) * (factors[k] * level);
    }
    d_fde.set_weights(d_scratch);
}

void cyclic_channel::write_prefix(samples_out prefixed) const
{
    std::ranges::copy(prefixed.subspan(block(), d_guard), prefixed.begin());
}

} // namespace gr::precoding::kernels
