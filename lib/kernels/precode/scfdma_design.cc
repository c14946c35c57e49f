// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/precode/scfdma_design.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace gr::precoding::kernels {
namespace {

// Zero forcing is the limit of no noise. This share of the mean gain keeps Levinson's recursion
// sound at a null.
constexpr float least_design_noise = 1e-6F;

// It stands in for zero wherever that would be divided by.
constexpr float nearly_nothing = 1e-12F;

} // namespace

void allocate_power(allocation kind,
                    std::span<const float> gain,
                    float noise_variance,
                    std::span<float> power)
{
    const auto usable = [](float g) { return g > std::numeric_limits<float>::min(); };
    if (kind == allocation::uniform || std::none_of(gain.begin(), gain.end(), usable)) {
        std::fill(power.begin(), power.end(), 1.0F);
        return;
    }
    // Each rule gives a subcarrier level × shape - depth, or nothing if that is negative.
    // Below an SNR of -90 dB, rounding would swallow the whole budget.
    const double deepest = 1e9 * *std::max_element(gain.begin(), gain.end());
    const double noise = kind == allocation::zf ? 0 : std::min<double>(noise_variance, deepest);
    const auto shape = [kind](double g) {
        return kind == allocation::waterfill ? 1 : 1 / std::sqrt(g);
    };
    std::transform(gain.begin(), gain.end(), power.begin(), usable);

    // Switching a subcarrier off frees less than nothing, so the level has to be found again.
    for (bool settled = false; !settled;) {
        auto total = static_cast<double>(gain.size());
        double shapes = 0;
        for (std::size_t k = 0; k < gain.size(); ++k) {
            if (power[k] > 0) {
                total += noise / gain[k];
                shapes += shape(gain[k]);
            }
        }
        settled = true;
        for (std::size_t k = 0; k < gain.size(); ++k) {
            if (power[k] > 0) {
                const double share = total / shapes * shape(gain[k]) - noise / gain[k];
                power[k] = static_cast<float>(std::max(share, 0.0));
                settled = settled && power[k] > 0;
            }
        }
    }
}

scfdma_designer::scfdma_designer(std::size_t block)
    : d_whitener(block),
      d_forward(block, fft::direction::forward),
      d_gain(block),
      d_power(block),
      d_feedback(block),
      d_matched(block),
      d_sent(block),
      d_allocated(block),
      d_weights(block)
{
}

void scfdma_designer::design_transmitter(const scfdma_setup& setup,
                                         samples_in response,
                                         float noise_variance,
                                         samples_in feedback)
{
    d_setup = setup;
    folded_gain(response, d_gain);
    allocate_power(setup.power, d_gain, noise_variance, d_power);
    if (setup.is_precoded() && feedback.empty()) {
        measure_gain(response);
        design_feedback(noise_variance);
    } else {
        d_feedback[0] = 1;
        d_feedback_length = setup.is_precoded() ? feedback.size() : 1;
        std::copy(feedback.begin(), feedback.end(), d_feedback.begin());
        transform_feedback();
    }

    std::transform(
        d_power.begin(), d_power.end(), d_sent.begin(), [](float p) { return std::sqrt(p); });
    d_growth = 1;
    if (setup.equaliser == structure::fd_thp) {
        // Eqs. 32 and 34: divide by B, then by what that does to the power.
        float energy = 0;
        for (std::size_t k = 0; k < d_sent.size(); ++k) {
            d_sent[k] *= std::conj(d_matched[k]) / (std::norm(d_matched[k]) + nearly_nothing);
            energy += std::norm(d_sent[k]);
        }
        d_growth = std::sqrt(energy / static_cast<float>(d_sent.size())) + nearly_nothing;
        for (sample& factor : d_sent) {
            factor /= d_growth;
        }
    }
}

float scfdma_designer::fit_receiver(samples_in response, float noise_variance)
{
    const structure kind = d_setup.equaliser;
    measure_gain(response);
    if (kind == structure::dfe || kind == structure::np) {
        design_feedback(noise_variance);
    }
    fde_weights(d_setup.weight, d_allocated, d_gain, noise_variance, d_weights);

    // Eq. 27 is the linear weight times B. It leaves B, or 1 if the transmitter divided by B.
    const float share = 1 / static_cast<float>(d_weights.size());
    float linear_gain = 0;
    float gain = 0;
    float error = 0;
    for (std::size_t k = 0; k < d_weights.size(); ++k) {
        const float passed = (d_weights[k] * d_allocated[k]).real();
        const sample target = kind == structure::fd_thp ? 1 : d_matched[k];
        const sample matched = d_weights[k] * d_matched[k] * d_growth;
        linear_gain += share * passed;
        gain += share * passed * target.real();
        error += share * (std::norm((1 - passed) * target) + noise_variance * std::norm(matched));
        d_weights[k] = kind == structure::np ? d_weights[k] : matched;
    }
    d_bias = kind == structure::np ? std::clamp(1 - linear_gain, 0.0F, 1.0F) : 0;

    // THP keeps its bias, which falls on the precoder's output and so acts as less noise.
    if (kind == structure::thp) {
        return error;
    }
    gain = std::max(gain, nearly_nothing);
    const auto unbias = [gain](sample& value) { value *= 1 / gain; };
    if (kind != structure::np) {
        std::for_each(d_weights.begin(), d_weights.end(), unbias);
    }
    if (kind == structure::dfe) {
        std::for_each_n(d_feedback.begin() + 1, d_feedback_length - 1, unbias);
    }
    return std::max(error - (1 - gain) * (1 - gain), nearly_nothing) / (gain * gain);
}

void scfdma_designer::measure_gain(samples_in response)
{
    for (std::size_t k = 0; k < d_allocated.size(); ++k) {
        d_allocated[k] = response[k] * std::sqrt(d_power[k]);
    }
    folded_gain(d_allocated, d_gain);
}

void scfdma_designer::design_feedback(float noise_variance)
{
    const float mean =
        std::reduce(d_gain.begin(), d_gain.end()) / static_cast<float>(d_gain.size());
    const float loading = std::max({ d_setup.weight == weight::mmse ? noise_variance : 0,
                                     least_design_noise * mean,
                                     nearly_nothing * nearly_nothing });
    d_feedback_length = d_setup.taps + 1;
    d_whitener.design(d_gain, loading, samples_out(d_feedback).first(d_feedback_length));
    transform_feedback();
}

void scfdma_designer::transform_feedback()
{
    std::fill(d_feedback.begin() + d_feedback_length, d_feedback.end(), sample{});
    d_forward(d_feedback, d_matched);
}

} // namespace gr::precoding::kernels
