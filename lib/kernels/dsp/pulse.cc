// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/dsp/pulse.h"

#include "kernels/base/vector_targets.h"
#include "kernels/dsp/mixer.h"

#include <volk/volk.h>

#include <algorithm>
#include <array>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/dsp/pulse.cc"
#include <hwy/foreach_target.h>

#include "kernels/base/complex-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::precoding::kernels::HWY_NAMESPACE {

/// The taps are real, so I and Q are filtered alike, as one row of floats. Each of the two
/// phases of a piece is filtered into the cache, and the phases are then interleaved.
void interpolate(samples_in symbols, const float* taps, samples_out samples)
{
    constexpr std::size_t piece = 256;
    HWY_ALIGN float even[2 * piece];
    HWY_ALIGN float odd[2 * piece];
    for (std::size_t first = 0; first < samples.size() / 2; first += piece) {
        const std::size_t count = std::min(piece, samples.size() / 2 - first);
        const auto* parts = reinterpret_cast<const float*>(&symbols[first]);
        for_each_vector(2 * count, [&](auto d, std::size_t i) HWY_ATTR {
            auto on = hn::Mul(hn::Set(d, taps[0]), hn::LoadU(d, parts + i));
            auto between = hn::Zero(d);
#pragma GCC unroll 16
            for (std::size_t j = 1; j <= 2 * pulse_reach; ++j) {
                const auto part = hn::LoadU(d, parts + i + 2 * j);
                on = hn::MulAdd(hn::Set(d, taps[2 * j]), part, on);
                between = hn::MulAdd(hn::Set(d, taps[2 * j - 1]), part, between);
            }
            hn::StoreU(on, d, even + i);
            hn::StoreU(between, d, odd + i);
        });
        for (std::size_t k = 0; k < count; ++k) {
            samples[2 * (first + k)] = { even[2 * k], even[2 * k + 1] };
            samples[2 * (first + k) + 1] = { odd[2 * k], odd[2 * k + 1] };
        }
    }
}

void clip_parts(samples_out samples, float limit)
{
    auto* parts = reinterpret_cast<float*>(samples.data());
    for_each_vector(2 * samples.size(), [&](auto d, std::size_t i) HWY_ATTR {
        const auto part = hn::LoadU(d, parts + i);
        const auto held = hn::Min(hn::Max(part, hn::Set(d, -limit)), hn::Set(d, limit));
        hn::StoreU(hn::IfThenElseZero(hn::Eq(part, part), held), d, parts + i);
    });
}

} // namespace gr::precoding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::precoding::kernels {
namespace {

using pulse_taps = std::array<float, 4 * pulse_reach + 1>;

pulse_taps unit_pulse() noexcept
{
    pulse_taps taps{};
    for (std::size_t n = 0; n < taps.size(); ++n) {
        taps[n] = pulse_at(static_cast<float>(n) / 2 - pulse_reach);
    }
    return taps;
}

const pulse_taps pulse = unit_pulse();

} // namespace

HWY_EXPORT(interpolate);
HWY_EXPORT(clip_parts);

float pulse_spectrum(float frequency)
{
    const float through_edge = (std::abs(frequency) - (1 - roll_off) / 2) / roll_off;
    return through_edge >= 1
               ? 0
               : std::cos(std::numbers::pi_v<float> / 2 * std::max(through_edge, 0.0F));
}

float pulse_at(float time)
{
    // The inverse transform of the spectrum, by the midpoint rule.
    constexpr int steps = 500;
    float value = 0;
    for (int step = 0; step < steps; ++step) {
        const float frequency = (static_cast<float>(step) + 0.5F) / steps;
        value += pulse_spectrum(frequency) * 2 / steps *
                 std::cos(2 * std::numbers::pi_v<float> * frequency * time);
    }
    return value;
}

void shape_pulses(samples_in symbols, float amplitude, samples_out samples)
{
    pulse_taps taps = pulse;
    for (float& tap : taps) {
        tap *= amplitude;
    }
    HWY_DYNAMIC_DISPATCH(interpolate)(symbols, taps.data(), samples);
}

void clip(samples_out samples, float limit) { HWY_DYNAMIC_DISPATCH(clip_parts)(samples, limit); }

float papr_db(samples_in samples)
{
    std::uint32_t peak = 0;
    volk_32fc_index_max_32u(&peak, const_cast<sample*>(samples.data()), samples.size());
    const float mean = energy_of(samples) / static_cast<float>(samples.size());
    return 10 * std::log10(std::norm(samples[peak]) / mean);
}

} // namespace gr::precoding::kernels
#endif
