// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/precode/circulant_factor.h"

#include "kernels/base/vector_targets.h"

#include <algorithm>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/precode/circulant_factor.cc"
#include <hwy/foreach_target.h>

#include "kernels/base/complex-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::precoding::kernels::HWY_NAMESPACE {
namespace {

// The recursions are serial in time, so each lane takes a block. A row is the same item of every
// block: a vector of real parts, then one of imaginary parts.
static_assert(lanes <= circulant_factor::side_by_side);

using items = complexes<all_lanes>;
using shape = circulant_factor::shape;

HWY_INLINE items row_at(const float* rows, std::size_t k)
{
    const all_lanes d;
    return { hn::LoadU(d, rows + 2 * k * lanes), hn::LoadU(d, rows + (2 * k + 1) * lanes) };
}

HWY_INLINE void set_row(float* rows, std::size_t k, items z)
{
    hn::StoreU(z.re, all_lanes{}, rows + 2 * k * lanes);
    hn::StoreU(z.im, all_lanes{}, rows + (2 * k + 1) * lanes);
}

HWY_INLINE items times_real(items z, float factor)
{
    const auto real = hn::Set(all_lanes{}, factor);
    return { hn::Mul(z.re, real), hn::Mul(z.im, real) };
}

HWY_INLINE items modulo(items z, float half_width)
{
    if (half_width == 0) {
        return z;
    }
    const items periods = times_real(z, 0.5F / half_width);
    return subtract(z,
                    times_real({ hn::Round(periods.re), hn::Round(periods.im) }, 2 * half_width));
}

/// Call `step(row, entry)` for each entry of U's column k below the diagonal.
template <class Step>
HWY_INLINE void down_column(const shape& u, const float* columns, std::size_t k, Step step)
{
    const all_lanes d;
    const float* entry = columns + 2 * k * u.pitch();
    const std::size_t band_end = u.band_end(k);
    const std::size_t size = u.size;
    for (std::size_t i = k + 1; i < band_end; ++i, entry += 2) {
        step(i, items{ hn::Set(d, entry[0]), hn::Set(d, entry[1]) });
    }
    for (std::size_t i = u.border_start(k); i < size; ++i, entry += 2) {
        step(i, items{ hn::Set(d, entry[0]), hn::Set(d, entry[1]) });
    }
}

/// Row k of Uᴴ, without its diagonal, times the rows.
HWY_INLINE items upper_sum(const shape& u, const float* columns, std::size_t k, const float* rows)
{
    items by_re = broadcast(all_lanes{}, 0);
    items by_im = by_re;
    down_column(u, columns, k, [&](std::size_t i, items entry) HWY_ATTR {
        const items x = row_at(rows, i);
        by_re = { hn::MulAdd(entry.re, x.re, by_re.re), hn::MulAdd(entry.re, x.im, by_re.im) };
        by_im = { hn::MulAdd(entry.im, x.im, by_im.re), hn::NegMulAdd(entry.im, x.re, by_im.im) };
    });
    return add(by_re, by_im);
}

} // namespace

std::size_t lane_count() { return lanes; }

void solve_lower_rows(const shape& u,
                      const float* columns,
                      const double* pivots,
                      float half_width,
                      std::span<const float> shrink,
                      float* rows)
{
    for (std::size_t k = 0; k < u.size; ++k) {
        const float kept = shrink.empty() ? 1 : shrink[k];
        const items negated = times_real(modulo(row_at(rows, k), half_width), -kept);
        down_column(u, columns, k, [&](std::size_t i, items entry) HWY_ATTR {
            set_row(rows, i, times_plus(entry, negated, row_at(rows, i)));
        });
        set_row(rows, k, times_real(negated, static_cast<float>(-1 / pivots[k])));
    }
}

void solve_upper_rows(const shape& u, const float* columns, float half_width, float* rows)
{
    for (std::size_t k = u.size; k-- > 0;) {
        const items left = subtract(row_at(rows, k), upper_sum(u, columns, k, rows));
        set_row(rows, k, modulo(left, half_width));
    }
}

void multiply_upper_rows(const shape& u, const float* columns, float* rows)
{
    for (std::size_t k = 0; k < u.size; ++k) {
        set_row(rows, k, add(row_at(rows, k), upper_sum(u, columns, k, rows)));
    }
}

} // namespace gr::precoding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::precoding::kernels {
namespace {

// Loading by this share of its diagonal keeps T invertible, and leaves interference 80 dB down.
constexpr double least_loading = 1e-8;

// Entries decay exponentially, and arithmetic on subnormal numbers is slow.
constexpr double negligible = 1e-15;

float flushed(double x) { return std::abs(x) < negligible ? 0 : static_cast<float>(x); }

circulant_factor::shape shape_of(std::size_t block, std::size_t size, std::size_t band)
{
    const std::size_t border = std::max(size + band, block) - block;
    if (band + border + 1 >= size) {
        return { size, size - 1, 0 };
    }
    return { size, band, border };
}

} // namespace

HWY_EXPORT(lane_count);
HWY_EXPORT(solve_lower_rows);
HWY_EXPORT(solve_upper_rows);
HWY_EXPORT(multiply_upper_rows);

circulant_factor::circulant_factor(std::size_t block, std::size_t size, std::size_t max_band)
    : d_shape(shape_of(block, size, max_band)),
      d_max_band(max_band),
      d_inverse(block, fft::direction::inverse),
      d_spectrum(block),
      d_correlation(block),
      d_eigenvalues(block),
      d_first_column(size),
      d_forward(size),
      d_backward(size),
      d_pivots(size),
      d_variances(size),
      d_columns(2 * size * d_shape.pitch() + 1),
      d_rows(2 * size * side_by_side)
{
}

samples_out circulant_factor::inverse_transform(std::span<const float> spectrum)
{
    const float share = 1 / static_cast<float>(spectrum.size());
    std::ranges::transform(spectrum, d_spectrum.begin(), [=](float x) { return x * share; });
    d_inverse(d_spectrum, d_correlation);
    return d_correlation;
}

double circulant_factor::factor(samples_in taps, std::span<const float> gain, double loading)
{
    std::ranges::copy(gain, d_eigenvalues.begin());
    factor_in_band(taps, taps.size() - 1, loading);
    return d_loading;
}

void circulant_factor::factor_real(std::span<const float> response,
                                   std::size_t reach,
                                   std::size_t band)
{
    std::ranges::transform(response, d_eigenvalues.begin(), [](float x) { return x * x; });
    samples_out taps = inverse_transform(response);
    if (2 * reach < taps.size()) {
        std::rotate(taps.begin(), taps.end() - static_cast<std::ptrdiff_t>(reach), taps.end());
        taps = taps.first(2 * reach + 1);
    }
    factor_in_band(taps, std::max(band, taps.size() - 1), 0);
}

/// Correlating the taps in double precision keeps T positive definite even at a null, which the
/// inverse transform of a spectrum in single precision would not.
void circulant_factor::factor_in_band(samples_in taps, std::size_t band, double loading)
{
    const std::size_t block = d_spectrum.size();
    d_shape = shape_of(block, d_shape.size, std::min(band, d_max_band));
    std::ranges::fill(d_first_column, precise{});
    for (std::size_t lag = 0; lag < taps.size(); ++lag) {
        precise sum;
        for (std::size_t k = lag; k < taps.size(); ++k) {
            sum += precise(taps[k]) * std::conj(precise(taps[k - lag]));
        }
        if (lag < d_shape.size) {
            d_first_column[lag] += sum;
        }
        if (block - lag < d_shape.size) {
            d_first_column[block - lag] += std::conj(sum);
        }
    }
    d_loading = std::max(loading, least_loading * d_first_column[0].real());
    d_first_column[0] = d_first_column[0].real() + d_loading;
    d_forward = d_first_column;
    recurse(d_pivots, true);
}

/// Pivot k is the least of aᴴTa over the monic a that end at k, which is a row of U⁻¹. So its
/// derivative as T moves towards A is aᴴAa, and a second recursion finds that without U⁻¹.
std::span<const double> circulant_factor::filtered_variances(std::span<const float> spectrum)
{
    float steepest = std::numeric_limits<float>::min();
    for (std::size_t k = 0; k < spectrum.size(); ++k) {
        steepest =
            std::max(steepest, spectrum[k] / (d_eigenvalues[k] + static_cast<float>(d_loading)));
    }
    const double step = 1e-4 / steepest;
    const samples_out direction = inverse_transform(spectrum);
    // Outside the band there is only rounding error, and the recursion relies on zeros there.
    std::ranges::fill(direction.first(d_shape.border_start(0)).subspan(d_shape.band_end(0)),
                      sample{});
    for (std::size_t k = 0; k < d_shape.size; ++k) {
        d_forward[k] = d_first_column[k] + step * precise(direction[k]);
    }
    recurse(d_variances, false);
    for (std::size_t k = 0; k < d_shape.size; ++k) {
        d_variances[k] = std::max((d_variances[k] - d_pivots[k]) / step, 0.0);
    }
    return d_variances;
}

/// Schur's recursion on the first column in d_forward. At step k, d_forward is column k of U D,
/// counted from the diagonal, and d_backward is counted from the top.
void circulant_factor::recurse(std::span<double> pivots, bool keep_columns)
{
    d_backward = d_forward;
    const std::size_t size = d_shape.size;
    float* columns = d_columns.first(2 * size * d_shape.pitch()).data();
    double pivot = d_forward[0].real();
    const double least = d_loading / 4; // in exact arithmetic no pivot is under the loading
    for (std::size_t k = 0; k < size; ++k) {
        precise reflection = k == 0 ? 0 : d_backward[k] / pivot;
        const double next = pivot * (1 - std::norm(reflection));
        if (next >= least && std::norm(reflection) > negligible * negligible) {
            pivot = next;
        } else {
            reflection = 0;
        }
        pivots[k] = pivot;

        const double inverse = 1 / pivot;
        float* entry = columns + 2 * k * d_shape.pitch();
        const auto rotate = [&](std::size_t first, std::size_t end) {
            for (std::size_t i = first; i < end; ++i) {
                const precise forward = d_forward[i - k] - std::conj(reflection) * d_backward[i];
                d_backward[i] -= reflection * d_forward[i - k];
                d_forward[i - k] = forward;
            }
            for (std::size_t i = first; keep_columns && i < end; ++i) {
                *entry++ = flushed(d_forward[i - k].real() * inverse);
                *entry++ = flushed(d_forward[i - k].imag() * inverse);
            }
        };
        rotate(k + 1, d_shape.band_end(k));
        rotate(d_shape.border_start(k), size);
    }
}

void circulant_factor::solve_lower(samples_out blocks,
                                   float half_width,
                                   std::span<const float> shrink)
{
    apply(sweep::solve_lower, blocks, half_width, shrink);
}

void circulant_factor::solve_upper(samples_out blocks, float half_width)
{
    apply(sweep::solve_upper, blocks, half_width, {});
}

void circulant_factor::multiply_upper(samples_out blocks)
{
    apply(sweep::multiply_upper, blocks, 0, {});
}

void circulant_factor::apply(sweep kind,
                             samples_out blocks,
                             float half_width,
                             std::span<const float> shrink)
{
    const std::size_t width = HWY_DYNAMIC_DISPATCH(lane_count)();
    const std::size_t block = d_spectrum.size();
    const float* columns = d_columns.first(2 * d_shape.size * d_shape.pitch()).data();
    float* rows = d_rows.first(2 * d_shape.size * width).data();
    while (blocks.size() >= block) {
        const std::size_t count = std::min(width, blocks.size() / block);
        const auto for_each_item = [&](auto step) {
            for (std::size_t lane = 0; lane < count; ++lane) {
                for (std::size_t k = 0; k < d_shape.size; ++k) {
                    float* real = rows + 2 * k * width + lane;
                    step(blocks[lane * block + k], real[0], real[width]);
                }
            }
        };
        std::fill_n(rows, count < width ? 2 * width * d_shape.size : 0, 0.0F);
        for_each_item([](sample z, float& re, float& im) {
            re = z.real();
            im = z.imag();
        });
        if (kind == sweep::solve_lower) {
            const auto solve = HWY_DYNAMIC_DISPATCH(solve_lower_rows);
            solve(d_shape, columns, d_pivots.data(), half_width, shrink, rows);
        } else if (kind == sweep::solve_upper) {
            HWY_DYNAMIC_DISPATCH(solve_upper_rows)(d_shape, columns, half_width, rows);
        } else {
            HWY_DYNAMIC_DISPATCH(multiply_upper_rows)(d_shape, columns, rows);
        }
        for_each_item([](sample& z, float re, float im) { z = { re, im }; });
        blocks = blocks.subspan(count * block);
    }
}

} // namespace gr::precoding::kernels
#endif
