// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/dsp/spectra.h"

#include "kernels/base/vector_targets.h"
#include "kernels/dsp/mixer.h"

#include <volk/volk.h>

#include <array>
#include <cmath>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/dsp/spectra.cc"
#include <hwy/foreach_target.h>

#include "kernels/base/complex-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::precoding::kernels::HWY_NAMESPACE {

void weigh_differences(samples_in in,
                       const sample& offset,
                       std::span<const float> weights,
                       samples_out out)
{
    for_each_vector(in.size(), [=](auto d, std::size_t n) HWY_ATTR {
        auto z = subtract(load_unordered(d, &in[n]), broadcast(d, offset));
        const auto weight = load_unordered(d, &weights[n]);
        z = { hn::Mul(z.re, weight), hn::Mul(z.im, weight) };
        store_unordered(z, &out[n]);
    });
}

void accumulate_scaled(samples_in terms, const sample& gain, samples_out sum)
{
    const packed_factor factor(gain);
    std::size_t n = 0;
    for (; n < whole_packs(terms.size()); n += packed_count) {
        store_packed(factor.times_plus(load_packed(&terms[n]), load_packed(&sum[n])), &sum[n]);
    }
    for (; n < terms.size(); ++n) {
        sum[n] += terms[n] * gain;
    }
}

void sum_scaled_rows(samples_in rows, samples_in gains, samples_out sum)
{
    // Four vectors at a time, so that no addition waits for the one before.
    constexpr std::size_t width = 4;
    const all_lanes d;
    std::size_t n = 0;
    for (; n + width * packed_count <= whole_packs(sum.size()) && lanes > 1;
         n += width * packed_count) {
        std::array<complexes<all_lanes>, width> by_part{}; // of the gains
        by_part.fill(broadcast(d, 0));
        for (std::size_t k = 0; k < gains.size(); ++k) {
            const auto gain = broadcast(d, gains[k]);
            for (std::size_t i = 0; i < width; ++i) {
                const packed z = load_packed(&rows[k * sum.size() + n + i * packed_count]);
                by_part[i] = { hn::MulAdd(z, gain.re, by_part[i].re),
                               hn::MulAdd(z, gain.im, by_part[i].im) };
            }
        }
        for (std::size_t i = 0; i < width; ++i) {
            store_packed(hn::Add(by_part[i].re, times_j(by_part[i].im)),
                         &sum[n + i * packed_count]);
        }
    }
    for (; n < sum.size(); ++n) {
        sum[n] = 0;
        for (std::size_t k = 0; k < gains.size(); ++k) {
            sum[n] += rows[k * sum.size() + n] * gains[k];
        }
    }
}

/// The sums of the products of a's two parts with the same parts of b, and with the other parts.
std::array<sample, 2> sum_products(samples_in a, samples_in b)
{
    std::array<sample, 2> sums{};
    std::size_t n = 0;
#if HWY_TARGET != HWY_SCALAR
    // Four pairs of sums take turns, so that no addition waits for the one before.
    const all_lanes d;
    std::array by_part{ broadcast(d, 0), broadcast(d, 0), broadcast(d, 0), broadcast(d, 0) };
    while (n + by_part.size() * packed_count <= a.size()) {
        for (auto& own : by_part) {
            const packed z = load_packed(&a[n]);
            const packed factor = load_packed(&b[n]);
            own = { hn::MulAdd(z, factor, own.re), hn::MulAdd(z, swap_parts(factor), own.im) };
            n += packed_count;
        }
    }
    const auto both = add(add(by_part[0], by_part[1]), add(by_part[2], by_part[3]));
    sums = { total_packed(both.re), total_packed(both.im) };
#endif
    for (; n < a.size(); ++n) {
        sums[0] += sample(a[n].real() * b[n].real(), a[n].imag() * b[n].imag());
        sums[1] += sample(a[n].real() * b[n].imag(), a[n].imag() * b[n].real());
    }
    return sums;
}

void accumulate_power(samples_in terms, std::span<float> sum)
{
    for_each_vector(terms.size(), [=](auto d, std::size_t n) HWY_ATTR {
        const auto more = power(load_unordered(d, &terms[n]));
        store_unordered(hn::Add(load_unordered(d, &sum[n]), more), d, &sum[n]);
    });
}

void sum_chunk_energies(samples_in samples, const sample& mean, std::span<float> energies)
{
    const all_lanes d;
    const std::size_t parts = 2 * samples.size() / energies.size();
    const auto* next = reinterpret_cast<const float*>(samples.data());
    // One vector's lanes hold both parts in turn, or with a single lane, two vectors do.
    const auto re = hn::Set(d, mean.real());
    const auto im = hn::Set(d, mean.imag());
    const std::array centres{ hn::OddEven(im, re), lanes == 1 ? im : hn::OddEven(im, re) };
    for (float& energy : energies) {
        auto sums = hn::Zero(d);
        for (const float* end = next + parts; next < end; next += 2 * lanes) {
            sums = hn::Add(sums,
                           power<all_lanes>({ hn::Sub(hn::LoadU(d, next), centres[0]),
                                              hn::Sub(hn::LoadU(d, next + lanes), centres[1]) }));
        }
        energy = hn::GetLane(hn::SumOfLanes(d, sums));
    }
}

float sum_clipped(std::span<const float> values, float limit)
{
    return sum_over(values, [=](auto d, auto sum, auto value) HWY_ATTR {
        return hn::Add(sum, hn::Min(value, hn::Set(d, limit)));
    });
}

} // namespace gr::precoding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::precoding::kernels {

HWY_EXPORT(weigh_differences);
HWY_EXPORT(accumulate_scaled);
HWY_EXPORT(sum_scaled_rows);
HWY_EXPORT(sum_products);
HWY_EXPORT(accumulate_power);
HWY_EXPORT(sum_chunk_energies);
HWY_EXPORT(sum_clipped);

void advance_by(samples_out spectrum, float samples)
{
    if (samples == 0) {
        return;
    }
    const double step = 2 * std::numbers::pi * samples / static_cast<double>(spectrum.size());
    const samples_out positive = spectrum.first(spectrum.size() / 2);
    const samples_out negative = spectrum.last(spectrum.size() / 2);
    mix(positive, 0, 1, step, positive);
    mix(negative, 0, std::polar(1.0F, -std::numbers::pi_v<float> * samples), step, negative);
}

void subtract_and_weigh(samples_in in,
                        const sample& offset,
                        std::span<const float> weights,
                        samples_out out)
{
    HWY_DYNAMIC_DISPATCH(weigh_differences)(in, offset, weights, out);
}

void multiply(samples_in a, samples_in b, samples_out out)
{
    volk_32fc_x2_multiply_32fc(out.data(), a.data(), b.data(), a.size());
}

void multiply_conjugate(samples_in a, samples_in b, samples_out out)
{
    volk_32fc_x2_multiply_conjugate_32fc(out.data(), a.data(), b.data(), a.size());
}

void add_scaled(samples_in terms, const sample& gain, samples_out sum)
{
    HWY_DYNAMIC_DISPATCH(accumulate_scaled)(terms, gain, sum);
}

void combine(samples_in rows, samples_in gains, samples_out sum)
{
    HWY_DYNAMIC_DISPATCH(sum_scaled_rows)(rows, gains, sum);
}

void add_power(samples_in terms, std::span<float> sum)
{
    HWY_DYNAMIC_DISPATCH(accumulate_power)(terms, sum);
}

sample dot(samples_in a, samples_in b)
{
    const auto [alike, crossed] = HWY_DYNAMIC_DISPATCH(sum_products)(a, b);
    return { alike.real() - alike.imag(), crossed.imag() + crossed.real() };
}

sample correlate(samples_in a, samples_in b)
{
    const auto [alike, crossed] = HWY_DYNAMIC_DISPATCH(sum_products)(a, b);
    return { alike.real() + alike.imag(), crossed.imag() - crossed.real() };
}

void chunk_energies(samples_in samples, const sample& mean, std::span<float> energies)
{
    HWY_DYNAMIC_DISPATCH(sum_chunk_energies)(samples, mean, energies);
}

float clipped_sum(std::span<const float> values, float limit)
{
    return HWY_DYNAMIC_DISPATCH(sum_clipped)(values, limit);
}

float mean_without_peaks(std::span<const float> power)
{
    // Each round holds the bins to a few times the last mean, until that changes little.
    const auto count = static_cast<float>(power.size());
    float mean = clipped_sum(power, INFINITY) / count;
    for (float before = INFINITY; mean < 0.9F * before;) {
        before = mean;
        mean = clipped_sum(power, 2.5F * mean) / count;
    }
    return mean;
}

} // namespace gr::precoding::kernels
#endif
