// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/precode/partition_training.h"

#include "kernels/base/parameters.h"
#include "kernels/dsp/sequences.h"

namespace gr::precoding::kernels {

first_path_training::first_path_training(int length, int guard)
    : d_guard(in_range("guard", guard, 0, max_feedback_taps))
{
    if (length != 0) {
        d_symbols.resize(in_range("training", length, 2 * guard + 1, max_length));
        write_zadoff_chu(samples_out(d_symbols).subspan(d_guard));
        std::copy(d_symbols.end() - guard, d_symbols.end(), d_symbols.begin());
    }
}

sample first_path_training::estimate(samples_in received) const
{
    std::complex<double> sum;
    for (std::size_t k = d_guard; k < d_symbols.size(); ++k) {
        sum += received[k] * std::conj(d_symbols[k]);
    }
    return sample(sum / static_cast<double>(d_symbols.size() - d_guard));
}

} // namespace gr::precoding::kernels
