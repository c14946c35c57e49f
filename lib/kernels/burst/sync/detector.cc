// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/sync/detector.h"

#include "kernels/base/vector_targets.h"
#include "kernels/dsp/spectra.h"

#include <volk/volk.h>

#include <algorithm>
#include <limits>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/burst/sync/detector.cc"
#include <hwy/foreach_target.h>

#include "kernels/base/complex-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::precoding::kernels::HWY_NAMESPACE {

namespace {

constexpr std::size_t chunk = detector::chunk;
constexpr std::size_t chunks = detector::segment / chunk;

/// Write a segment's chunks without their means and with unit energy. Each step is taken for all
/// of the chunks before the next, so that none waits for a sum or a root.
HWY_INLINE void normalise(const sample* samples, float* re, float* im)
{
    const all_lanes d;
    std::array<sample, chunks> means;
    for (std::size_t c = 0; c < chunks; ++c) {
        means[c] = sum_all({ &samples[c * chunk], chunk }) / float{ chunk };
    }
    std::array<float, chunks> gains;
    for (std::size_t c = 0; c < chunks; ++c) {
        auto energies = hn::Set(d, std::numeric_limits<float>::min());
        for (std::size_t n = c * chunk; n < (c + 1) * chunk; n += lanes) {
            const auto z = subtract(load_unordered(d, &samples[n]), broadcast(d, means[c]));
            hn::Store(z.re, d, &re[n]);
            hn::Store(z.im, d, &im[n]);
            energies = hn::Add(energies, power(z));
        }
        gains[c] = hn::GetLane(hn::SumOfLanes(d, energies));
    }
    for (float& gain : gains) {
        gain = 1 / std::sqrt(gain);
    }
    for (std::size_t c = 0; c < chunks; ++c) {
        const auto gain = hn::Set(d, gains[c]);
        for (std::size_t n = c * chunk; n < (c + 1) * chunk; n += lanes) {
            hn::Store(hn::Mul(hn::Load(d, &re[n]), gain), d, &re[n]);
            hn::Store(hn::Mul(hn::Load(d, &im[n]), gain), d, &im[n]);
        }
    }
}

} // namespace

/// Scale a segment's chunks into the ring from `place` on, and correlate each with those before it.
void correlate_chunks(samples_in samples,
                      std::size_t place,
                      detector::planes& ring,
                      std::span<detector::products> products)
{
    const all_lanes d;
    const auto scaled = [&](std::size_t n) HWY_ATTR {
        return complexes<all_lanes>{ hn::Load(d, &ring.re[n]), hn::Load(d, &ring.im[n]) };
    };
    normalise(samples.data(), &ring.re[place], &ring.im[place]);
    std::array<complexes<all_lanes>, front_layout::spans> sums{};
    sums.fill(broadcast(d, 0)); // on NEON the braces leave a vector as it was
    for (std::size_t c = 0; c < chunks; ++c) {
        const std::size_t now = place + c * chunk;
        for (std::size_t n = 0; n < chunk; n += lanes) {
            const auto z = scaled(now + n);
#pragma GCC unroll 4
            for (std::size_t s = 0; s < sums.size(); ++s) {
                const std::size_t lag = 2 * front_layout::at(s).period();
                sums[s] =
                    conjugate_times_plus(scaled((now - lag) % detector::history + n), z, sums[s]);
            }
        }
        // A longer preamble is tried at fewer places, so its products are summed over several
        // chunks and given to the last of them.
#pragma GCC unroll 4
        for (std::size_t s = 0; s < sums.size(); ++s) {
            if ((c + 1) % (1U << s) == 0) {
                products[c][s] = total(sums[s]);
                sums[s] = broadcast(d, 0);
            }
        }
    }
}

} // namespace gr::precoding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::precoding::kernels {
namespace {

/// Each half's correlation must be this many times what white noise gives, in power. Noise alone
/// passes a few times in a million tries at the higher value. The longest preambles are for the
/// lowest SNRs, and are tried least often.
constexpr double significance(front_layout layout) { return layout.span() < 128 ? 6.25 : 4.2; }

// The search notches what stands this far above the band's level. A channel's own peaks seldom do.
constexpr float notch_threshold = 7;

// Within a clean burst a peak is the channel's own, unless it stands as high as this.
constexpr float clean_notch_threshold = 4 * notch_threshold;

// A spectrum that is less peaked than this has nothing to notch.
constexpr float least_crowded = 1.3F;

// The threshold never rises further than this, so that a clean preamble always passes,
constexpr float most_peakedness = 6;

// and this far behind a notch.
constexpr float notched_peakedness = 2;

/// The mean square of a power spectrum over its squared mean, which is 1 for white noise. A
/// signal's chance correlations are this many times stronger than those of white noise.
float peakedness(const excisor::spectrum& power)
{
    // Four periodograms of white noise give 1.25, give or take.
    constexpr float by_chance = 1.35F;
    excisor::spectrum shares;
    const float sum = clipped_sum(power, INFINITY);
    volk_32f_s32f_multiply_32f(shares.data(), power.data(), sum > 0 ? 1 / sum : 0, power.size());
    float squares = 0;
    volk_32f_x2_dot_prod_32f(&squares, shares.data(), shares.data(), shares.size());
    return squares * excisor::frame / by_chance;
}

constexpr auto segment_length = std::int64_t{ detector::segment };
constexpr std::int64_t measured_every = 8 * segment_length; // within a burst

} // namespace

HWY_EXPORT(correlate_chunks);

std::optional<candidate>
detector::search(const recent_samples& stream, std::int64_t horizon, scene now)
{
    while (true) {
        for (peak& each : d_peaks) {
            if (each.best && each.deadline <= d_position) {
                each.strength = 0;
                return std::exchange(each.best, std::nullopt);
            }
        }
        if (d_position + segment_length + std::int64_t{ excisor::hop } > horizon) {
            return std::nullopt;
        }
        if (std::exchange(d_scene, now) != now || now == scene::between_bursts ||
            d_position % measured_every == 0) {
            measure_spectrum(stream);
        }
        take_segment(stream);
        score<front_layout::count - 1>();
    }
}

void detector::measure_spectrum(const recent_samples& stream)
{
    d_excisor.measure(stream.at(d_position + std::int64_t{ look_back }, segment),
                      d_spectra[d_measurements++ % d_spectra.size()]);
    excisor::spectrum power;
    for (std::size_t k = 0; k < power.size(); ++k) {
        power[k] = (d_spectra[0][k] + d_spectra[1][k]) + (d_spectra[2][k] + d_spectra[3][k]);
    }
    d_peakedness = peakedness(power);
    const float threshold =
        d_scene == scene::within_clean_burst ? clean_notch_threshold : notch_threshold;
    d_is_notching = d_peakedness > least_crowded && d_excisor.notch_peaks(power, threshold);
    d_peakedness = d_is_notching ? notched_peakedness : d_peakedness;
}

void detector::take_segment(const recent_samples& stream)
{
    const samples_in around = stream.at(d_position - std::int64_t{ look_back }, 2 * segment);
    samples_in samples = around.subspan(look_back, segment);
    if (d_is_notching) {
        d_excisor.apply(around, d_excised);
        samples = d_excised;
        d_crowded_at = d_position;
    }

    std::array<products, segment / chunk> found;
    HWY_DYNAMIC_DISPATCH(correlate_chunks)(samples, d_position % history, d_scaled, found);
    const std::size_t before = static_cast<std::size_t>(d_position) / chunk;
    for (std::size_t s = 0; s < front_layout::spans; ++s) {
        std::complex<double> sum = d_sums[s][before % sums_kept];
        for (std::size_t c = 1U << s; c <= found.size(); c += 1U << s) {
            sum += found[c - 1][s];
            d_sums[s][(before + c) % sums_kept] = sum;
        }
    }
    d_position += segment_length;
}

/// Try the preamble of this front, and of each before it, at every place in the last segment where
/// it could end. Longer ones need fewer places.
template <std::size_t Index>
void detector::score()
{
    constexpr front_layout layout = front_layout::at(Index);
    constexpr std::size_t half = 2 * layout.half() / chunk;
    constexpr std::size_t lag = 2 * layout.period() / chunk;
    const double threshold = significance(layout) * (half - lag) / chunk *
                             std::clamp(d_peakedness, 1.0F, most_peakedness);
    const auto sum_to = [&](std::size_t end) {
        return d_sums[Index % front_layout::spans][end % sums_kept];
    };
    const std::size_t before = (static_cast<std::size_t>(d_position) - segment) / chunk;
    for (std::size_t place = lag / 4; place <= segment / chunk; place += lag / 4) {
        const std::size_t end = before + place;
        const std::complex<double> first = sum_to(end - half) - sum_to(end - 2 * half + lag);
        const std::complex<double> second = sum_to(end) - sum_to(end - half + lag);
        // This is about the power of the weaker half, if the two are opposed.
        const double opposed = -(first * std::conj(second)).real();
        if (opposed > threshold &&
            opposed * opposed > threshold * std::max(std::norm(first), std::norm(second))) {
            keep_if_best(layout, static_cast<std::int64_t>(end * chunk), first - second);
        }
    }
    if constexpr (Index > 0) {
        score<Index - 1>();
    }
}

void detector::keep_if_best(front_layout layout, std::int64_t end, std::complex<double> correlation)
{
    // The newest version comes first, as the likeliest.
    peak& own = d_peaks[front_layout::count - 1 - layout.index()];
    const auto strength = static_cast<float>(std::norm(correlation));
    if (strength > own.strength) {
        const std::int64_t start = end - static_cast<std::int64_t>(2 * layout.preamble());
        const auto phase = static_cast<float>(std::arg(correlation));
        own = { candidate{ layout, start, phase, d_crowded_at > start - segment_length },
                strength,
                end + static_cast<std::int64_t>(4 * layout.half() / 5) };
    }
}

std::optional<candidate> detector::flush()
{
    for (peak& each : d_peaks) {
        if (each.best) {
            each.strength = 0;
            return std::exchange(each.best, std::nullopt);
        }
    }
    return std::nullopt;
}

std::int64_t detector::oldest_needed() const
{
    constexpr front_layout longest(1, front_layout::max_span);
    return d_position - std::int64_t{ 3 * longest.preamble() };
}

} // namespace gr::precoding::kernels
#endif
