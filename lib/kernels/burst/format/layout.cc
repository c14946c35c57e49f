// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/format/layout.h"

#include "kernels/base/parameters.h"

#include <algorithm>
#include <bit>
#include <numbers>

namespace gr::precoding::kernels {
namespace {

sample turned(double half_turns) { return sample(std::polar(1.0, std::numbers::pi * half_turns)); }

} // namespace

void insert_unique_words(samples_in symbols, std::size_t block, samples_in word, samples_out out)
{
    const std::size_t data = block - word.size();
    auto next = std::copy(word.begin(), word.end(), out.begin());
    for (std::size_t i = 0; i < symbols.size(); i += data) {
        next = std::copy(word.begin(), word.end(), std::copy_n(&symbols[i], data, next));
    }
}

front_layout::front_layout(int guard)
    : d_span(std::bit_ceil<std::size_t>(
          std::max(in_range("guard", guard, min_guard, max_feedback_taps), 32)))
{
}

std::vector<sample> front_layout::training() const
{
    // Zadoff-Chu sequences of opposite roots. A frequency offset looks like a delay in either one,
    // but like opposite delays in the two, and that tells the offset.
    constexpr double root = 7;
    const auto length = static_cast<double>(period());
    std::vector<sample> symbols(preamble());
    for (std::size_t i = 0; i < half(); ++i) {
        const double n = static_cast<double>(i) - static_cast<double>(d_span);
        symbols[i] = turned(-root * n * n / length);
        symbols[half() + i] = turned((root * n + 1) * n / length);
    }
    return symbols;
}

} // namespace gr::precoding::kernels
