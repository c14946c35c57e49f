// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/equalise/fir_design.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace gr::precoding::kernels {
namespace {

using number = std::complex<double>;

/// How much of the symbol sent `age` before the wanted one is in the sample under `tap`.
number share(const fir_problem& problem, std::size_t tap, std::size_t age)
{
    // Before the channel's first tap the index wraps, and so fails the same test.
    const std::size_t index = problem.delay + age * problem.samples_per_symbol - tap;
    return index < problem.channel.size() ? problem.channel[index] : sample{};
}

/// Replace the lower triangle of a Hermitian matrix by its Cholesky factor.
void factor(std::span<number> matrix, std::size_t size)
{
    // With no noise and a null in the channel, only this floor keeps the matrix definite.
    const double least = 1e-12 * matrix[0].real() + std::numeric_limits<float>::min();
    for (std::size_t i = 0; i < size; ++i) {
        number* row = &matrix[i * size];
        for (std::size_t j = 0; j <= i; ++j) {
            const number* above = &matrix[j * size];
            number left = row[j];
            for (std::size_t k = 0; k < j; ++k) {
                left -= row[k] * std::conj(above[k]);
            }
            row[j] = j < i ? left / above[j].real() : std::sqrt(std::max(left.real(), 0.0) + least);
        }
    }
}

} // namespace

fir_designer::fir_designer(std::size_t longest) : d_matrix(longest * longest), d_vector(longest) {}

float fir_designer::design(const fir_problem& problem,
                           samples_out feedforward,
                           samples_out feedback)
{
    // The best feedback cancels what it can reach, so the feedforward filter ignores that part.
    constexpr std::array<sample, 1> wanted_alone{ 1.0F };
    const double error = solve(problem, wanted_alone, feedback.size() - 1, feedforward);
    feedback[0] = 1;
    for (std::size_t age = 1; age < feedback.size(); ++age) {
        number sum;
        for (std::size_t tap = 0; tap < feedforward.size(); ++tap) {
            sum += number(feedforward[tap]) * share(problem, tap, age);
        }
        feedback[age] = sample(sum);
    }
    return static_cast<float>(error);
}

float fir_designer::refit(const fir_problem& problem, samples_in feedback, samples_out feedforward)
{
    return static_cast<float>(solve(problem, feedback, 0, feedforward));
}

void fir_designer::fill_covariance(const fir_problem& problem,
                                   std::size_t size,
                                   std::size_t cancelled)
{
    const std::size_t step = problem.samples_per_symbol;
    const samples_in h = problem.channel;
    for (std::size_t i = 0; i < size; ++i) {
        for (std::size_t j = 0; j <= i; ++j) {
            number sum;
            if (j >= step) {
                // A symbol further along the diagonal, one symbol leaves the feedback's reach
                // and another enters it.
                const auto product = [&](std::size_t age) {
                    return share(problem, i, age) * std::conj(share(problem, j, age));
                };
                sum = d_matrix[(i - step) * size + j - step] - product(1) + product(cancelled + 1);
            } else {
                sum = i == j ? problem.noise_variance : 0;
                const std::size_t first = (problem.delay + size * step - i) % step;
                for (std::size_t n = first; n + i - j < h.size(); n += step) {
                    if (n + i <= problem.delay || n + i > problem.delay + cancelled * step) {
                        sum += number(h[n]) * std::conj(number(h[n + i - j]));
                    }
                }
            }
            d_matrix[i * size + j] = sum;
        }
    }
}

double fir_designer::solve(const fir_problem& problem,
                           samples_in target,
                           std::size_t cancelled,
                           samples_out feedforward)
{
    const std::size_t size = feedforward.size();
    fill_covariance(problem, size, cancelled);
    factor(d_matrix, size);

    double error = 0;
    for (const sample tap : target) {
        error += std::norm(number(tap));
    }
    for (std::size_t i = 0; i < size; ++i) {
        number sum;
        for (std::size_t age = 0; age < target.size(); ++age) {
            sum += share(problem, i, age) * std::conj(number(target[age]));
        }
        for (std::size_t k = 0; k < i; ++k) {
            sum -= d_matrix[i * size + k] * d_vector[k];
        }
        d_vector[i] = sum / d_matrix[i * size + i].real();
        error -= std::norm(d_vector[i]);
    }
    for (std::size_t i = size; i-- > 0;) {
        const number weight = d_vector[i] / d_matrix[i * size + i].real();
        for (std::size_t k = 0; k < i; ++k) {
            d_vector[k] -= std::conj(d_matrix[i * size + k]) * weight;
        }
        feedforward[i] = sample(std::conj(weight));
    }
    return std::max(error, 0.0);
}

} // namespace gr::precoding::kernels
