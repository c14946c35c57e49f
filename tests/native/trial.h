// SPDX-License-Identifier: GPL-3.0-or-later
// Tests of the kernels that need neither Python nor GNU Radio, so they also run cross-compiled.
// Each case runs on every vector path, and must give what the scalar path gives.
#pragma once

#include "kernels/base/types.h"

#include <functional>
#include <random>
#include <string>
#include <vector>

namespace native {

using namespace gr::precoding::kernels;

/// What a running kernel must not do. Planning an FFT takes a lock, so it counts as one.
struct lapses {
    long allocations = 0;
    long locks = 0;
};

/// Count the lapses in `work`.
lapses watch(const std::function<void()>& work);

/// One case on one vector path.
struct trial {
    /// Run kernels that have been constructed, and note any lapse, even in their first call.
    void run(const std::function<void()>& work);

    void expect(bool holds, const std::string& what);

    /// Keep an output, to compare with the scalar path's.
    void record(samples_in values);
    void record(std::span<const float> values);

    /// The same on every path.
    std::vector<sample> noise(std::size_t count, float size = 1);
    std::vector<std::uint8_t> bits(std::size_t count);

    /// A 1 and weak echoes, so that the inverse is stable and rounding does not grow.
    std::vector<sample> echoes(std::size_t count);

    std::mt19937 random{ 1 };
    std::vector<std::vector<float>> outputs;
    std::vector<std::string> faults;
};

/// Define one at namespace scope to add a case.
struct test_case {
    test_case(const char* name, void (*body)(trial&)) noexcept;
};

/// A convolution, cut to the length of `samples`.
std::vector<sample> convolved(samples_in samples, samples_in taps);

} // namespace native
