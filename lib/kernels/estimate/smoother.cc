// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/estimate/smoother.h"

#include <algorithm>
#include <cmath>

namespace gr::precoding::kernels {
namespace {

constexpr int least_octaves = -6;
constexpr int most_octaves = 26;
constexpr int octaves_per_try = 2;

/// The weights of a difference of each order.
constexpr std::array<std::array<double, 4>, 4> differences{
    { { 1 }, { 1, -1 }, { 1, -2, 1 }, { 1, -3, 3, -1 } }
};

/// Row `i` of D'D, from the diagonal leftwards, where D takes the differences of `count` values.
constexpr std::array<double, 4> penalty_row(std::size_t order, std::size_t i, std::size_t count)
{
    // Value i is the j-th in the difference that starts at i - j, if that fits.
    std::array<double, 4> band{};
    for (std::size_t j = 0; j <= std::min(order, i); ++j) {
        for (std::size_t back = 0; i - j + order < count && back <= j; ++back) {
            band[back] += differences[order][j] * differences[order][j - back];
        }
    }
    return band;
}

} // namespace

/// Factorise W + stiffness D'D, substitute forwards, and return minus the log-likelihood, give or
/// take a constant.
double smoother::factorise(samples_in values, std::span<const float> weights, int octaves)
{
    const double stiffness = std::ldexp(1.0, octaves);
    return d_order == 1   ? factorise_as<1>(values, weights, stiffness)
           : d_order == 2 ? factorise_as<2>(values, weights, stiffness)
                          : factorise_as<most_order>(values, weights, stiffness);
}

/// With the order known, the loops over the band unroll, and the last rows stay in registers.
template <std::size_t order>
double smoother::factorise_as(samples_in values, std::span<const float> weights, double stiffness)
{
    const std::size_t count = values.size();
    const std::span<row> rows = d_rows.first(count);
    const std::array inner = penalty_row(order, order, 2 * order + 1);
    std::array<row, order> above{}; // the nearest first
    double cost = -static_cast<double>(count - order) * std::log(stiffness);
    double determinant = 1;
    for (std::size_t i = 0; i < count; ++i) {
        row own{ i >= order && i + order < count ? inner : penalty_row(order, i, count),
                 std::complex<double>(values[i] * weights[i]) };
        for (double& entry : own.band) {
            entry *= stiffness;
        }
        own.band[0] += weights[i];
        for (std::size_t back = order; back > 0; --back) {
            const double entry = own.band[back];
            own.band[back] = entry * above[back - 1].band[0];
            for (std::size_t nearer = 1; nearer < back; ++nearer) {
                own.band[nearer] -= entry * above[nearer - 1].band[back - nearer];
            }
            own.band[0] -= entry * own.band[back];
            own.value -= own.band[back] * above[back - 1].value;
        }
        determinant *= own.band[0];
        own.band[0] = 1 / own.band[0];
        cost -= std::norm(own.value) * own.band[0];
        if (i % 16 == 15 || i + 1 == count) {
            cost += std::log(determinant);
            determinant = 1;
        }
        for (std::size_t back = order - 1; back > 0; --back) {
            above[back] = above[back - 1];
        }
        rows[i] = above[0] = own;
    }
    return cost;
}

float smoother::smooth(samples_out values, std::span<const float> weights)
{
    const std::size_t count = values.size();
    if (count < 2) {
        return 1;
    }
    d_order = std::clamp<std::size_t>(count / 3, 1, most_order);
    double least = factorise(values, weights, d_octaves);
    for (const int way : { octaves_per_try, -octaves_per_try }) {
        const int first = d_octaves;
        for (int next = first + way; next >= least_octaves && next <= most_octaves; next += way) {
            const double cost = factorise(values, weights, next);
            if (!(cost < least)) {
                break;
            }
            least = cost;
            d_octaves = next;
        }
        if (d_octaves != first) {
            break;
        }
    }
    factorise(values, weights, d_octaves);
    const std::span<row> rows = d_rows.first(count);
    for (std::size_t i = count; i-- > 0;) {
        rows[i].value *= rows[i].band[0];
        for (std::size_t ahead = 1; ahead <= d_order && i + ahead < count; ++ahead) {
            rows[i].value -= rows[i + ahead].band[ahead] * rows[i + ahead].value;
        }
        values[i] = sample(rows[i].value);
    }
    const auto order = static_cast<float>(d_order);
    const float bandwidth = std::exp2(-static_cast<float>(d_octaves) / (2 * order)) / 3;
    return std::min(bandwidth + order / static_cast<float>(count), 1.0F);
}

} // namespace gr::precoding::kernels
