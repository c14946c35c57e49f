// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::precoding::kernels {

/// A Kalman filter for a value that drifts at a steady rate. If it also wanders, as a phase does
/// with phase noise or fading, the filter learns how much from the size of its own errors.
class drift_filter
{
public:
    /// The value and its rate start at zero at `time`, known to within these variances.
    void reset(double time, double variance, double rate_variance);

    /// Make the value zero at `time`, and give it this rate.
    void set_line(double time, double rate)
    {
        d_time = time;
        d_value = 0;
        d_rate = rate;
    }

    double at(double time) const { return d_value + d_rate * (time - d_time); }
    double rate() const { return d_rate; }

    /// Take a measurement of how far the value is from at(time). A NaN is ignored.
    void correct(double time, double error, double variance);

private:
    double d_time = 0;
    double d_value = 0;
    double d_rate = 0;
    double d_variance = 0;
    double d_covariance = 0;
    double d_rate_variance = 0;
    double d_wander = 0;
};

} // namespace gr::precoding::kernels
