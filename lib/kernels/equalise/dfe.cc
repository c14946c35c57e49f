// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/equalise/dfe.h"

#include "kernels/base/parameters.h"

#include <volk/volk.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::precoding::kernels {
namespace {

constexpr std::size_t ring_size = max_feedback_taps;

sample dot(const sample* a, const sample* b, std::size_t count)
{
    sample sum;
    // Always the unaligned kernel, so that rounding does not depend on a buffer's address.
    volk_32fc_x2_dot_prod_32fc_u(&sum, a, b, count);
    return sum;
}

} // namespace

feedforward_filter::feedforward_filter(std::size_t samples_per_symbol)
    : d_step(samples_per_symbol), d_reversed(max_feedforward_taps)
{
}

void feedforward_filter::set_taps(samples_in taps)
{
    d_length = taps.size();
    std::reverse_copy(taps.begin(), taps.end(), d_reversed.begin());
}

void feedforward_filter::apply(samples_in samples, std::size_t delay, samples_out symbols) const
{
    for (std::size_t k = 0; k < symbols.size(); ++k) {
        const std::size_t end = delay + k * d_step + 1;
        const std::size_t first = end - std::min(end, d_length);
        const std::size_t last = std::min(end, samples.size());
        symbols[k] = first < last
                         ? dot(&d_reversed[d_length - (end - first)], &samples[first], last - first)
                         : sample{};
    }
}

slicer::slicer(modulation kind)
{
    const constellation points(kind);
    d_is_real = points.is_real();
    d_step = 2 * points.half_spacing();
    d_outermost = points.half_width() - d_step / 2;
}

sample slicer::operator()(sample symbol) const
{
    const auto level = [this](float x) {
        const float inside = x > -d_outermost ? std::min(x, d_outermost) : -d_outermost;
        const auto index = static_cast<int>((inside + d_outermost + d_step / 2) * (1 / d_step));
        return static_cast<float>(index) * d_step - d_outermost;
    };
    return { level(symbol.real()), d_is_real ? 0 : level(symbol.imag()) };
}

decision_feedback::decision_feedback(modulation kind)
    : d_decide(kind), d_taps(ring_size), d_decisions(2 * ring_size)
{
}

void decision_feedback::set_feedback(samples_in taps)
{
    d_order = taps.size() - 1;
    std::copy(taps.begin() + 1, taps.end(), d_taps.begin());
}

void decision_feedback::restart(samples_in history)
{
    std::fill(d_decisions.begin(), d_decisions.end(), sample{});
    for (const sample known : history) {
        remember(known);
    }
}

void decision_feedback::equalise(samples_in filtered, samples_out out)
{
    for (std::size_t k = 0; k < filtered.size(); ++k) {
        out[k] = filtered[k] - dot(d_taps.data(), &d_decisions[d_newest], d_order);
        remember(d_decide(out[k]));
    }
}

void decision_feedback::remember(sample decision)
{
    d_newest = (d_newest + ring_size - 1) % ring_size;
    d_decisions[d_newest] = d_decisions[d_newest + ring_size] = decision;
}

noise_predictor::noise_predictor(modulation kind, std::size_t max_order)
    : d_decide(kind),
      d_stepped_down(max_order + 1),
      d_reflections(max_order + 1),
      d_backward_errors(max_order + 1),
      d_next_errors(max_order + 1),
      d_unbias(max_order + 1, 1)
{
}

bool noise_predictor::set_filter(samples_in taps, float bias)
{
    // Levinson's recursion backwards. Each order leaves its reflection coefficient in its place.
    std::complex<double>* const a = d_stepped_down.data();
    std::copy(taps.begin(), taps.end(), a);
    for (std::size_t order = taps.size() - 1; order > 0; --order) {
        if (!(std::norm(a[order]) < 1)) {
            return false;
        }
        const double scale = 1 / (1 - std::norm(a[order]));
        const std::complex<double> reflection = a[order] * scale;
        for (std::size_t i = 1, j = order - 1; i <= j; ++i, --j) {
            const std::complex<double> low = a[i];
            const std::complex<double> high = a[j];
            a[i] = low * scale - reflection * std::conj(high);
            a[j] = high * scale - reflection * std::conj(low);
        }
    }
    d_order = taps.size() - 1;
    float error = std::min(bias, 0.999F);
    d_unbias[0] = 1 / (1 - error);
    for (std::size_t m = 0; m < d_order; ++m) {
        d_reflections[m] = sample(a[m + 1]);
        error *= 1 - std::norm(d_reflections[m]);
        d_unbias[m + 1] = 1 / (1 - error);
    }
    restart();
    return true;
}

void noise_predictor::set_checked_filter(samples_in taps, float bias)
{
    in_range("number of feedback_taps", taps.size(), 1, static_cast<double>(d_unbias.size()));
    if (!(std::abs(taps[0] - 1.0F) <= 1e-4F) || !set_filter(taps, bias)) {
        throw std::invalid_argument("feedback_taps must start with 1 and be minimum phase");
    }
}

void noise_predictor::equalise(samples_in filtered, samples_out out)
{
    for (std::size_t k = 0; k < filtered.size(); ++k) {
        const sample linear = filtered[k];
        const sample correction =
            dot(d_reflections.data(), d_backward_errors.data(), d_order_reached);
        out[k] = (linear + correction) * d_unbias[d_order_reached];
        if (std::isfinite(std::norm(out[k]))) {
            advance(linear - d_decide(out[k]));
        } else {
            restart();
        }
    }
}

void noise_predictor::advance(sample error)
{
    // In parts, because the compiler would carry complex floats round the loop through memory.
    float forward_re = error.real();
    float forward_im = error.imag();
    for (std::size_t m = 0; m < d_order_reached; ++m) {
        const float k_re = d_reflections[m].real();
        const float k_im = d_reflections[m].imag();
        const float delayed_re = d_backward_errors[m].real();
        const float delayed_im = d_backward_errors[m].imag();
        d_next_errors[m + 1] = { delayed_re + k_re * forward_re + k_im * forward_im,
                                 delayed_im + k_re * forward_im - k_im * forward_re };
        forward_re += k_re * delayed_re - k_im * delayed_im;
        forward_im += k_re * delayed_im + k_im * delayed_re;
    }
    d_next_errors[0] = error;
    d_backward_errors.swap(d_next_errors);
    d_order_reached = std::min(d_order_reached + 1, d_order);
}

} // namespace gr::precoding::kernels
