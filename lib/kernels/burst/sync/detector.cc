// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/sync/detector.h"

#include "kernels/base/vector_targets.h"

#include <algorithm>
#include <limits>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/burst/sync/detector.cc"
#include <hwy/foreach_target.h>

#include "kernels/base/complex-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::precoding::kernels::HWY_NAMESPACE {

/// `samples` holds detector::lag chunks that were summed before, then the new ones.
void sum_chunks(samples_in samples, std::size_t chunk, detector::chunk_sums& sums)
{
    const all_lanes d;
    const std::size_t lag = detector::lag * chunk;
    std::size_t c = 2 * detector::half;
    for (std::size_t first = lag; first < samples.size(); first += chunk, ++c) {
        auto sum = broadcast(d, 0);
        for (std::size_t n = first; n < first + chunk; n += lanes) {
            sum = add(sum, load(d, &samples[n]));
        }
        const sample mean = total(sum) / static_cast<float>(chunk);
        const sample old_mean(sums.mean_re[c - detector::lag], sums.mean_im[c - detector::lag]);
        auto products = broadcast(d, 0);
        auto energies = hn::Zero(d);
        for (std::size_t n = first; n < first + chunk; n += lanes) {
            const auto now = subtract(load(d, &samples[n]), broadcast(d, mean));
            const auto then = subtract(load(d, &samples[n - lag]), broadcast(d, old_mean));
            products = times_plus(now, conjugate(then), products);
            energies = hn::Add(energies, power(now));
        }
        const sample product = total(products);
        sums.mean_re[c] = mean.real();
        sums.mean_im[c] = mean.imag();
        sums.product_re[c] = product.real();
        sums.product_im[c] = product.imag();
        sums.energy[c] = hn::GetLane(hn::SumOfLanes(d, energies));
    }
}

/// Score a preamble that ends with each chunk. The sums are made anew, since a running sum would
/// keep the rounding of a loud signal into the quiet after it. Whole vectors are always used, so
/// that a score does not depend on where in a batch it falls.
void score_chunks(const detector::chunk_sums& sums, std::size_t count, detector::scores& scores)
{
    constexpr std::size_t half = detector::half;
    constexpr float share = 2.0F * (half - detector::lag) / half;
    const all_lanes d;
    const auto sum = [&](const auto& row, std::size_t from, std::size_t to) HWY_ATTR {
        auto result = hn::Zero(d);
        for (std::size_t c = from; c < to; ++c) {
            result = hn::Add(result, hn::LoadU(d, &row[c]));
        }
        return result;
    };
    for (std::size_t c = 0; c < count; c += lanes) {
        const std::size_t first = c + 1;
        const std::size_t second = first + half;
        const auto energy =
            hn::Max(sum(sums.energy, first, second), sum(sums.energy, second, second + half));
        const auto full =
            hn::MulAdd(energy, hn::Set(d, share), hn::Set(d, std::numeric_limits<float>::min()));
        const auto contrast = [&](const auto& row) HWY_ATTR {
            return hn::Div(hn::Sub(sum(row, first + detector::lag, second),
                                   sum(row, second + detector::lag, second + half)),
                           full);
        };
        const complexes<all_lanes> score{ contrast(sums.product_re), contrast(sums.product_im) };
        hn::StoreU(score.re, d, &scores.re[c]);
        hn::StoreU(score.im, d, &scores.im[c]);
        hn::StoreU(power(score), d, &scores.strength[c]);
    }
}

} // namespace gr::precoding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::precoding::kernels {
namespace {

// A preamble scores this at an Es/N0 of -4 dB, and white noise once in 1e11 chunks.
constexpr float threshold = 0.17F * 0.17F;

// Each half alone gives a lesser peak, half a preamble from the true one.
constexpr std::size_t patience = detector::half + 2;

} // namespace

HWY_EXPORT(sum_chunks);
HWY_EXPORT(score_chunks);

detector::detector(const front_layout& layout) : d_chunk(layout.span()) {}

std::optional<candidate> detector::search(const recent_samples& stream, std::int64_t horizon)
{
    const auto chunk = static_cast<std::int64_t>(d_chunk);
    while (d_position + chunk <= horizon) {
        if (d_examined == d_scored) {
            for (auto* row : { &d_sums.mean_re,
                               &d_sums.mean_im,
                               &d_sums.product_re,
                               &d_sums.product_im,
                               &d_sums.energy }) {
                std::copy(
                    row->begin() + d_scored, row->begin() + d_scored + 2 * half, row->begin());
            }
            d_scored = std::min<std::size_t>(batch, (stream.end() - d_position) / chunk);
            d_examined = 0;
            const samples_in samples =
                stream.at(d_position - chunk * std::int64_t{ lag }, (lag + d_scored) * d_chunk);
            HWY_DYNAMIC_DISPATCH(sum_chunks)(samples, d_chunk, d_sums);
            HWY_DYNAMIC_DISPATCH(score_chunks)(d_sums, d_scored, d_scores);
        }
        const std::size_t c = d_examined++;
        d_position += chunk;
        if (d_scores.strength[c] > std::max(threshold, d_best_strength)) {
            d_best = candidate{ d_position - chunk * std::int64_t{ 2 * half },
                                std::atan2(d_scores.im[c], d_scores.re[c]) };
            d_best_strength = d_scores.strength[c];
            d_best_age = 0;
        } else if (d_best && ++d_best_age == patience) {
            return flush();
        }
    }
    return std::nullopt;
}

std::optional<candidate> detector::flush()
{
    d_best_strength = 0;
    return std::exchange(d_best, std::nullopt);
}

std::int64_t detector::oldest_needed() const
{
    return d_position - static_cast<std::int64_t>((2 * half + patience) * d_chunk);
}

} // namespace gr::precoding::kernels
#endif
