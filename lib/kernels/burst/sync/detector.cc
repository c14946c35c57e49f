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

/// Scale each chunk into the ring from `place` on, and correlate it with those before it.
void correlate_chunks(samples_in samples,
                      std::size_t place,
                      detector::planes& ring,
                      std::span<detector::products> products)
{
    constexpr std::size_t chunk = detector::chunk;
    const all_lanes d;
    for (std::size_t first = 0; first < samples.size(); first += chunk) {
        auto sum = broadcast(d, 0);
        for (std::size_t n = first; n < first + chunk; n += lanes) {
            sum = add(sum, load(d, &samples[n]));
        }
        const auto mean = broadcast(d, total(sum) / float{ chunk });
        auto energies = hn::Set(d, std::numeric_limits<float>::min());
        for (std::size_t n = first; n < first + chunk; n += lanes) {
            energies = hn::Add(energies, power(subtract(load(d, &samples[n]), mean)));
        }
        const auto gain = hn::Div(hn::Set(d, 1), hn::Sqrt(hn::SumOfLanes(d, energies)));
        for (std::size_t n = first; n < first + chunk; n += lanes) {
            const auto z = subtract(load(d, &samples[n]), mean);
            hn::StoreU(hn::Mul(z.re, gain), d, &ring.re[place + n]);
            hn::StoreU(hn::Mul(z.im, gain), d, &ring.im[place + n]);
        }
    }
    // A longer preamble is tried at fewer places, so its products are summed over several chunks
    // and given to the last of them.
    for (std::size_t s = 0; s < front_layout::spans; ++s) {
        const std::size_t length = chunk << s;
        const std::size_t earlier = (place - 2 * front_layout::at(s).period()) % detector::history;
        for (std::size_t first = 0; first < samples.size(); first += length) {
            const std::size_t now = place + first;
            const std::size_t then = (earlier + first) % detector::history;
            auto by_re = broadcast(d, 0); // two sums, so that neither waits for the other
            auto by_im = broadcast(d, 0);
            for (std::size_t n = 0; n < length; n += lanes) {
                const auto re = hn::LoadU(d, &ring.re[now + n]);
                const auto im = hn::LoadU(d, &ring.im[now + n]);
                const auto old_re = hn::LoadU(d, &ring.re[then + n]);
                const auto old_im = hn::LoadU(d, &ring.im[then + n]);
                by_re = { hn::MulAdd(re, old_re, by_re.re), hn::MulAdd(im, old_re, by_re.im) };
                by_im = { hn::MulAdd(im, old_im, by_im.re), hn::NegMulAdd(re, old_im, by_im.im) };
            }
            products[(first + length) / chunk - 1][s] = total(add(by_re, by_im));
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
detector::search(const recent_samples& stream, std::int64_t horizon, bool is_within_burst)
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
        if (!is_within_burst || d_position % measured_every == 0) {
            measure_spectrum(stream);
        }
        take_segment(stream);
        // The newest version comes first, as the likeliest.
        for (std::size_t index = front_layout::count; index-- > 0;) {
            score(front_layout::at(index));
        }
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
    d_is_notching = d_peakedness > least_crowded && d_excisor.notch_peaks(power, notch_threshold);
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

    std::array<products, segment / chunk> found{};
    HWY_DYNAMIC_DISPATCH(correlate_chunks)(samples, d_position % history, d_scaled, found);
    for (const products& next : found) {
        const running_sums& before = d_sums[d_position / chunk % sums_kept];
        d_position += chunk;
        running_sums& after = d_sums[d_position / chunk % sums_kept];
        for (std::size_t s = 0; s < next.size(); ++s) {
            after[s] = before[s] + std::complex<double>(next[s]);
        }
    }
}

/// Try a preamble that ends at each place in the last segment. Longer ones need fewer places.
void detector::score(front_layout layout)
{
    const std::size_t half = 2 * layout.half() / chunk;
    const std::size_t lag = 2 * layout.period() / chunk;
    const double threshold = significance(layout) *
                             std::clamp(d_peakedness, 1.0F, most_peakedness) *
                             static_cast<double>(half - lag) / chunk;
    const auto sum_to = [&](std::size_t end) {
        return d_sums[end % sums_kept][layout.index() % front_layout::spans];
    };
    peak& own = d_peaks[front_layout::count - 1 - layout.index()];
    const auto last = static_cast<std::size_t>(d_position) / chunk;
    for (std::size_t end = last - segment / chunk + lag / 4; end <= last; end += lag / 4) {
        const std::complex<double> first = sum_to(end - half) - sum_to(end - 2 * half + lag);
        const std::complex<double> second = sum_to(end) - sum_to(end - half + lag);
        // This is about the power of the weaker half, if the two are opposed.
        const double opposed = -(first * std::conj(second)).real();
        if (opposed <= threshold ||
            opposed * opposed <= threshold * std::max(std::norm(first), std::norm(second))) {
            continue;
        }
        const auto strength = static_cast<float>(std::norm(first - second));
        if (strength > own.strength) {
            const auto position = static_cast<std::int64_t>(end * chunk);
            const std::int64_t start = position - static_cast<std::int64_t>(2 * half * chunk);
            const auto phase = static_cast<float>(std::arg(first - second));
            own = { candidate{ layout, start, phase, d_crowded_at > start - segment_length },
                    strength,
                    position + static_cast<std::int64_t>(half * chunk * 2 / 5) };
        }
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
