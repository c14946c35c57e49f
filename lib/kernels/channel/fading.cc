// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/channel/fading.h"

#include "kernels/base/vector_targets.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/channel/fading.cc"
#include <hwy/foreach_target.h>

#include "kernels/channel/planes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::precoding::kernels::HWY_NAMESPACE {

void sum_sinusoids(std::span<const std::uint32_t> shifts,
                   planes amplitudes,
                   std::uint32_t time,
                   samples_out values)
{
    const word_lanes w;
    const std::size_t each = shifts.size() / values.size();
    for (std::size_t k = 0; k < values.size(); ++k) {
        auto sum = broadcast(all_lanes{}, 0);
        for (std::size_t i = k * each; i < (k + 1) * each; i += lanes) {
            const words phase = hn::Mul(hn::LoadU(w, &shifts[i]), hn::Set(w, time));
            sum = times_plus(load(amplitudes + i), phasor(phase), sum);
        }
        values[k] = total(sum);
    }
}

} // namespace gr::precoding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::precoding::kernels {
namespace {

constexpr std::size_t sinusoids = 32; // whole vectors on every path

/// Shifts and times both have 16 bits of fraction, so their product is a 32-bit phase.
std::uint32_t fixed_point(double value)
{
    return static_cast<std::uint32_t>(std::llround(std::fmod(value, 0x1p16) * 0x1p16));
}

} // namespace

HWY_EXPORT(sum_sinusoids);

jakes_fading::jakes_fading(std::size_t processes)
    : d_processes(processes), d_shifts(processes * sinusoids), d_amplitudes(d_shifts.size())
{
}

void jakes_fading::draw(const random_stream& random, samples_in start)
{
    constexpr double two_pi = 2 * std::numbers::pi;
    std::uint64_t drawn = 0;
    for (std::size_t k = 0; k < d_processes; ++k) {
        // Waves that arrive from evenly spaced angles have Jakes's autocorrelation, J0. The offset
        // rotates them all, and keeps clear of 0 and 1/2, where two would have the same shift.
        const double offset = 0.05 + 0.4 * random.uniform(drawn++);
        const planes amplitudes = d_amplitudes.begin() + k * sinusoids;
        sample missing = start[k];
        for (std::size_t m = 0; m < sinusoids; ++m) {
            d_shifts[k * sinusoids + m] = fixed_point(std::cos(two_pi * (m + offset) / sinusoids));
            const auto amplitude =
                std::polar<float>(std::sqrt(1.0F / sinusoids), two_pi * random.uniform(drawn++));
            amplitudes.re[m] = amplitude.real();
            amplitudes.im[m] = amplitude.imag();
            missing -= amplitude;
        }
        // The sum at time zero must be start[k]. Adding an equal share of the difference to every
        // wave does that, and leaves the process as likely as any other with that start.
        for (std::size_t m = 0; m < sinusoids; ++m) {
            amplitudes.re[m] += missing.real() / sinusoids;
            amplitudes.im[m] += missing.imag() / sinusoids;
        }
    }
}

void jakes_fading::values_at(double cycles, samples_out values)
{
    HWY_DYNAMIC_DISPATCH(sum_sinusoids)
    (d_shifts, d_amplitudes.begin(), fixed_point(cycles), values);
}

} // namespace gr::precoding::kernels
#endif
