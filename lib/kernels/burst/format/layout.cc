// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/format/layout.h"

#include <algorithm>
#include <numbers>

namespace gr::precoding::kernels {
namespace {

/// exp(j pi x)
sample phasor(double x) { return sample(std::polar(1.0, std::numbers::pi * x)); }

} // namespace

void write_unique_word(int version, samples_out word)
{
    const std::size_t period = version == 1 ? word.size() : word.size() / 2;
    write_zadoff_chu(word.first(period));
    repeat_through(word, period);
}

void insert_unique_words(samples_in symbols, std::size_t block, samples_in word, samples_out out)
{
    const std::size_t data = block - word.size();
    auto next = std::copy(word.begin(), word.end(), out.begin());
    for (std::size_t i = 0; i < symbols.size(); i += data) {
        next = std::copy(word.begin(), word.end(), std::copy_n(&symbols[i], data, next));
    }
}

std::vector<sample> front_layout::training() const
{
    // Zadoff-Chu sequences of opposite roots. A frequency offset looks like a delay in either one,
    // but like opposite delays in the two, and that tells the offset.
    // The versions differ in the root, so that neither is taken for the other.
    const double root = d_version == 1 ? 7 : 9;
    const auto length = static_cast<double>(period());
    std::vector<sample> symbols(preamble());
    for (std::size_t i = 0; i < half(); ++i) {
        const double n = static_cast<double>(i) - static_cast<double>(d_span);
        symbols[i] = phasor(-root * n * n / length);
        symbols[half() + i] = phasor((root * n + 1) * n / length);
    }
    return symbols;
}

} // namespace gr::precoding::kernels
