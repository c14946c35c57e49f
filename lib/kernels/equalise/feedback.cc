// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/equalise/feedback.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::precoding::kernels {

feedback_designer::feedback_designer(std::size_t bins)
    : d_inverse(bins, fft::direction::inverse), d_spectrum(bins), d_correlation(bins), d_taps(bins)
{
}

std::size_t feedback_designer::design(std::span<const float> gain,
                                      float noise_variance,
                                      samples_out taps,
                                      float slack_db)
{
    // With no noise at all, a null would divide by zero. The floor is 70 dB below the signal.
    const auto bins = static_cast<float>(gain.size());
    const float floor = 1e-7F * std::reduce(gain.begin(), gain.end()) / bins;
    const float loading = std::max({ noise_variance, floor, 1e-30F });
    const float scale = loading / bins;
    for (std::size_t k = 0; k < gain.size(); ++k) {
        d_spectrum[k] = scale / (gain[k] + loading);
    }
    d_inverse(d_spectrum, d_correlation);

    const std::size_t order = std::min(taps.size(), gain.size()) - 1;
    std::size_t length = 0;
    d_error = levinson(order, 0, length);
    if (slack_db > 0) {
        d_error = levinson(order, d_error * std::pow(10.0F, slack_db / 10), length);
    }
    std::fill(std::copy_n(d_taps.begin(), length, taps.begin()), taps.end(), sample{});
    return length;
}

float feedback_designer::levinson(std::size_t order, float good_enough, std::size_t& length)
{
    double error = d_correlation[0].real();
    d_taps[0] = 1;
    for (length = 1; length <= order && error > good_enough; ++length) {
        std::complex<double> left;
        for (std::size_t i = 0; i < length; ++i) {
            left += d_taps[i] * std::complex<double>(d_correlation[length - i]);
        }
        const std::complex<double> reflection = -left / error;
        // Past this point rounding has made the correlation singular.
        if (!(std::norm(reflection) < 1)) {
            break;
        }
        d_taps[length] = 0;
        for (std::size_t i = 0, j = length; i <= j; ++i, --j) {
            const std::complex<double> low = d_taps[i];
            const std::complex<double> high = d_taps[j];
            d_taps[i] = low + reflection * std::conj(high);
            d_taps[j] = high + reflection * std::conj(low);
        }
        error *= 1 - std::norm(reflection);
    }
    return static_cast<float>(error);
}

} // namespace gr::precoding::kernels
