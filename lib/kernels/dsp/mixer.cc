// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/dsp/mixer.h"

#include "kernels/base/vector_targets.h"

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/dsp/mixer.cc"
#include <hwy/foreach_target.h>

#include "kernels/base/complex-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::precoding::kernels::HWY_NAMESPACE {

namespace {

/// Return `step` to the power of each lane's place in memory, and leave it to the power of `lanes`.
HWY_INLINE complexes<all_lanes> powers_in_lanes(std::complex<double>& step)
{
    const all_lanes d;
    const hn::RebindToSigned<all_lanes> words;
    constexpr std::array<float, 16> places{ 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15 };
    const auto place = hn::ConvertTo(words, load_unordered(d, places.data()));
    auto powers = broadcast(d, 1);
    for (int bit = 1; bit < int{ lanes }; bit *= 2, step *= step) {
        const auto has_bit = hn::RebindMask(d, hn::TestBit(place, hn::Set(words, bit)));
        const auto more = times(powers, broadcast(d, sample(step)));
        powers = { hn::IfThenElse(has_bit, more.re, powers.re),
                   hn::IfThenElse(has_bit, more.im, powers.im) };
    }
    return powers;
}

} // namespace

void mix_lanes(samples_in in,
               const sample& offset,
               const sample& gain,
               double phase_increment,
               samples_out out)
{
    // Each lane's phasor advances by one multiplication in single precision, whose rounding builds
    // up. So after every `run` samples the phasors are set afresh from one in double precision.
    constexpr std::size_t run = 64 * lanes;
    const all_lanes d;
    std::complex<double> step = std::polar(1.0, phase_increment);
    const sample per_sample(step);
    const auto first_lanes = powers_in_lanes(step);
    const auto next_lanes = times(first_lanes, broadcast(d, sample(step)));
    step *= step;
    const auto advance = broadcast(d, sample(step));
    for (std::size_t samples = 2 * lanes; samples < run; samples *= 2) {
        step *= step;
    }
    const auto shift = broadcast(d, offset);
    std::complex<double> start = gain;
    for (std::size_t n = 0; n < in.size(); start *= step) {
        // Two vectors take turns, so that neither waits for its last multiplication.
        std::array phasors{ times(first_lanes, broadcast(d, sample(start))),
                            times(next_lanes, broadcast(d, sample(start))) };
        const std::size_t end = std::min(n + run, in.size());
        while (n + 2 * lanes <= end) {
            for (auto& own : phasors) {
                store_unordered(times(subtract(load_unordered(d, &in[n]), shift), own), &out[n]);
                own = times(own, advance);
                n += lanes;
            }
        }
        for (sample phasor(hn::GetLane(phasors[0].re), hn::GetLane(phasors[0].im)); n < end; ++n) {
            out[n] = (in[n] - offset) * phasor;
            phasor *= per_sample;
        }
    }
}

void scale_lanes(samples_in in, const sample& gain, samples_out out)
{
    const packed_factor factor(gain);
    std::size_t n = 0;
    for (; n < whole_packs(in.size()); n += packed_count) {
        store_packed(factor.times_plus(load_packed(&in[n]), hn::Zero(all_lanes{})), &out[n]);
    }
    for (; n < in.size(); ++n) {
        out[n] = in[n] * gain;
    }
}

void copy_finite_lanes(samples_in in, samples_out out)
{
    const auto* from = reinterpret_cast<const float*>(in.data());
    auto* to = reinterpret_cast<float*>(out.data());
    for_each_vector(2 * in.size(), [=](auto d, std::size_t i) HWY_ATTR {
        const auto part = hn::LoadU(d, from + i);
        hn::StoreU(hn::IfThenElseZero(hn::Lt(hn::Abs(part), hn::Set(d, 1e12F)), part), d, to + i);
    });
}

sample sum_lanes(samples_in samples) { return sum_all(samples); }

float energy_lanes(samples_in samples)
{
    return sum_over({ reinterpret_cast<const float*>(samples.data()), 2 * samples.size() },
                    [](auto /*d*/, auto sum, auto part)
                        HWY_ATTR { return hn::MulAdd(part, part, sum); });
}

} // namespace gr::precoding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::precoding::kernels {

HWY_EXPORT(mix_lanes);
HWY_EXPORT(scale_lanes);
HWY_EXPORT(copy_finite_lanes);
HWY_EXPORT(sum_lanes);
HWY_EXPORT(energy_lanes);

void mix(samples_in in,
         const sample& offset,
         const sample& gain,
         double phase_increment,
         samples_out out)
{
    HWY_DYNAMIC_DISPATCH(mix_lanes)(in, offset, gain, phase_increment, out);
}

void scale(samples_in in, const sample& gain, samples_out out)
{
    HWY_DYNAMIC_DISPATCH(scale_lanes)(in, gain, out);
}

void copy_finite(samples_in in, samples_out out)
{
    HWY_DYNAMIC_DISPATCH(copy_finite_lanes)(in, out);
}

sample sum_of(samples_in samples) { return HWY_DYNAMIC_DISPATCH(sum_lanes)(samples); }

float energy_of(samples_in samples) { return HWY_DYNAMIC_DISPATCH(energy_lanes)(samples); }

} // namespace gr::precoding::kernels
#endif
