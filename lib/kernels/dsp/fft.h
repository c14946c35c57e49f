// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/types.h"

#include <volk/volk_alloc.hh>

#include <memory>
#include <mutex>

struct fftwf_plan_s;

namespace gr::precoding::kernels {

/// Samples aligned for any vector path.
using sample_buffer = volk::vector<sample>;

/// The lock that everyone in the process takes to plan with FFTW. Whoever links the kernels
/// defines it: the module hands over GNU Radio's.
std::mutex& fft_planner_lock();

/// An unnormalised transform of one size. It is planned by estimate and not by timing, so
/// that a seed gives the same numbers in every process.
class fft
{
public:
    enum class direction { forward, inverse };

    fft(std::size_t size, direction transform);

    /// Transform size() samples. `in` and `out` must not overlap.
    void operator()(samples_in in, samples_out out);

    std::size_t size() const { return d_in.size(); }

private:
    struct plan_deleter {
        void operator()(fftwf_plan_s* plan) const;
    };

    sample_buffer d_in;
    sample_buffer d_out;
    std::unique_ptr<fftwf_plan_s, plan_deleter> d_plan;
};

/// Both directions of one size.
struct fft_pair {
    explicit fft_pair(std::size_t size)
        : forward(size, fft::direction::forward), inverse(size, fft::direction::inverse)
    {
    }

    fft forward;
    fft inverse;
};

} // namespace gr::precoding::kernels
