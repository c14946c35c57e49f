// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/dsp/drift_filter.h"

#include <algorithm>
#include <cmath>

namespace gr::precoding::kernels {

void drift_filter::reset(double time, double variance, double rate_variance)
{
    *this = {};
    d_time = time;
    d_variance = variance;
    d_rate_variance = rate_variance;
}

void drift_filter::correct(double time, double error, double variance)
{
    if (!std::isfinite(error) || !(variance > 0)) {
        return;
    }
    const double elapsed = time - d_time;
    d_value = at(time);
    d_time = time;
    d_variance += elapsed * (2 * d_covariance + elapsed * d_rate_variance);
    d_covariance += elapsed * d_rate_variance;

    // Errors must stay at over twice their expected power before they count as wander.
    const double surprise = error * error - 2 * (d_variance + d_wander + variance);
    d_wander = std::max(d_wander + 0.15 * surprise, 0.0);
    d_variance += d_wander;
    d_rate_variance += 0.02 * d_wander / std::max(elapsed * elapsed, 1.0);

    const double total = d_variance + variance;
    d_value += d_variance / total * error;
    d_rate += d_covariance / total * error;
    d_rate_variance -= d_covariance * d_covariance / total;
    d_covariance *= variance / total;
    d_variance *= variance / total;
}

} // namespace gr::precoding::kernels
