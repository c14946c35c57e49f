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

void mix_lanes(samples_in in, sample offset, sample gain, double phase_increment, samples_out out)
{
    // Each lane's phasor advances by one multiplication in single precision, whose rounding builds
    // up. So after every `run` samples the phasors are set afresh from one in double precision.
    constexpr std::size_t run = 64 * lanes;
    const all_lanes d;
    const std::complex<double> per_sample = std::polar(1.0, phase_increment);
    std::array<sample, lanes> lane_phasors{};
    std::complex<double> per_vector = 1;
    for (sample& phasor : lane_phasors) {
        phasor = sample(per_vector);
        per_vector *= per_sample;
    }
    const std::complex<double> per_pair = per_vector * per_vector;
    const auto advance = broadcast(d, sample(per_pair));
    const auto shift = broadcast(d, offset);
    const auto in_lanes = load_unordered(d, lane_phasors.data());
    std::complex<double> start = gain;
    std::size_t n = 0;
    while (n + 2 * lanes <= in.size()) {
        // Two vectors take turns, so that neither waits for its last multiplication.
        std::array phasors{ times(in_lanes, broadcast(d, sample(start))),
                            times(in_lanes, broadcast(d, sample(start * per_vector))) };
        for (const std::size_t end = std::min(n + run, in.size()); n + 2 * lanes <= end;) {
            for (auto& own : phasors) {
                store_unordered(times(subtract(load_unordered(d, &in[n]), shift), own), &out[n]);
                own = times(own, advance);
                n += lanes;
            }
            start *= per_pair;
        }
    }
    for (; n < in.size(); ++n, start *= per_sample) {
        out[n] = (in[n] - offset) * sample(start);
    }
}

void scale_lanes(samples_in in, sample gain, samples_out out)
{
    std::size_t n = 0;
    for (; n < whole_packs(in.size()); n += packed_count) {
        store_packed(times_plus(load_packed(&in[n]), gain, hn::Zero(all_lanes{})), &out[n]);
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

sample sum_lanes(samples_in samples)
{
    auto sums = broadcast(all_lanes{}, 0);
    std::size_t n = 0;
    for (; n + lanes <= samples.size(); n += lanes) {
        sums = add(sums, load_unordered(all_lanes{}, &samples[n]));
    }
    sample sum = total(sums);
    for (; n < samples.size(); ++n) {
        sum += samples[n];
    }
    return sum;
}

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

void mix(samples_in in, sample offset, sample gain, double phase_increment, samples_out out)
{
    HWY_DYNAMIC_DISPATCH(mix_lanes)(in, offset, gain, phase_increment, out);
}

void scale(samples_in in, sample gain, samples_out out)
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
