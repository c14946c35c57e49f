// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/types.h"

namespace gr::precoding::kernels {

/// Rapp's amplifier: y = x / (1 + (|x| / saturation)^2p)^(1 / 2p), where p is the smoothness.
class amplifier
{
public:
    /// An infinite saturation makes it linear.
    amplifier(double saturation, double smoothness);

    bool linear() const { return d_inverse_power == 0; }

    /// `out` may be `in`.
    void amplify(samples_in in, samples_out out) const;

private:
    float d_inverse_power;
    float d_smoothness;
};

} // namespace gr::precoding::kernels
