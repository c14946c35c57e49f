// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/equalise/fde.h"

#include "kernels/base/vector_targets.h"
#include "kernels/dsp/mixer.h"

#include <volk/volk.h>

#include <algorithm>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/equalise/fde.cc"
#include <hwy/foreach_target.h>

#include "kernels/base/complex-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::precoding::kernels::HWY_NAMESPACE {

void weigh_and_fold(samples_in spectrum, samples_in weights, samples_out folded)
{
    const std::size_t block = folded.size();
    for_each_vector(block, [=](auto d, std::size_t k) HWY_ATTR {
        auto sum = times(load_unordered(d, &spectrum[k]), load_unordered(d, &weights[k]));
        for (std::size_t alias = k + block; alias < spectrum.size(); alias += block) {
            sum = times_plus(
                load_unordered(d, &spectrum[alias]), load_unordered(d, &weights[alias]), sum);
        }
        store_unordered(sum, &folded[k]);
    });
}

void sum_aliases(samples_in response, std::span<float> gain)
{
    for_each_vector(gain.size(), [=](auto d, std::size_t k) HWY_ATTR {
        auto sum = hn::Zero(d);
        for (std::size_t alias = k; alias < response.size(); alias += gain.size()) {
            sum = hn::Add(sum, power(load_unordered(d, &response[alias])));
        }
        store_unordered(sum, d, &gain[k]);
    });
}

void design_weights(weight kind,
                    samples_in response,
                    std::span<const float> gain,
                    float noise_variance,
                    samples_out weights)
{
    const float loading = kind == weight::mmse ? noise_variance : 0;
    for_each_vector(gain.size(), [=](auto d, std::size_t k) HWY_ATTR {
        const auto one = hn::Set(d, 1);
        const auto loaded = hn::Add(load_unordered(d, &gain[k]), hn::Set(d, loading));
        const auto divisor = kind == weight::mrc   ? one
                             : kind == weight::egc ? hn::Sqrt(loaded)
                                                   : loaded;
        const auto usable = hn::Gt(loaded, hn::Set(d, std::numeric_limits<float>::min()));
        const auto scale = hn::IfThenElseZero(usable, hn::Div(one, divisor));
        for (std::size_t alias = k; alias < response.size(); alias += gain.size()) {
            auto w = conjugate(load_unordered(d, &response[alias]));
            w = { hn::Mul(w.re, scale), hn::Mul(w.im, scale) };
            store_unordered(w, &weights[alias]);
        }
    });
}

} // namespace gr::precoding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::precoding::kernels {

HWY_EXPORT(weigh_and_fold);
HWY_EXPORT(sum_aliases);
HWY_EXPORT(design_weights);

void folded_gain(samples_in response, std::span<float> gain)
{
    HWY_DYNAMIC_DISPATCH(sum_aliases)(response, gain);
}

void fde_weights(weight kind,
                 samples_in response,
                 std::span<const float> gain,
                 float noise_variance,
                 samples_out weights)
{
    HWY_DYNAMIC_DISPATCH(design_weights)(kind, response, gain, noise_variance, weights);
}

fde::fde(std::size_t block, std::size_t samples_per_symbol)
    : d_forward(block * samples_per_symbol, fft::direction::forward),
      d_inverse(block, fft::direction::inverse),
      d_weights(d_forward.size()),
      d_spectrum(d_forward.size()),
      d_folded(block)
{
}

void fde::set_weights(samples_in weights, samples_in feedback_response)
{
    const std::size_t block = d_folded.size();
    scale(weights, 1 / static_cast<float>(block), d_weights);
    for (std::size_t k = 0; !feedback_response.empty() && k < d_weights.size(); k += block) {
        volk_32fc_x2_multiply_32fc(&d_weights[k], &d_weights[k], feedback_response.data(), block);
    }
}

void fde::equalise(samples_in samples, samples_out symbols)
{
    for (std::size_t i = 0; (i + 1) * d_folded.size() <= symbols.size(); ++i) {
        transform(samples.subspan(i * d_spectrum.size()));
        finish(symbols.subspan(i * d_folded.size()));
    }
}

samples_out fde::transform(samples_in samples)
{
    d_forward(samples, d_spectrum);
    return d_spectrum;
}

void fde::finish(samples_out symbols)
{
    HWY_DYNAMIC_DISPATCH(weigh_and_fold)(d_spectrum, d_weights, d_folded);
    d_inverse(d_folded, symbols);
}

} // namespace gr::precoding::kernels
#endif
