// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/clean/burst_samples.h"

#include "kernels/dsp/mixer.h"
#include "kernels/dsp/spectra.h"

#include <volk/volk.h>

#include <algorithm>
#include <utility>

namespace gr::precoding::kernels {
namespace {

// A chunk holds a pulse if its energy is this far above the median. The signal's own peaks reach
// that about once in a billion chunks.
constexpr float pulse_threshold = 8;

// Around such a chunk, the samples that are this far above the signal's level are blanked.
constexpr float blank_threshold = 3;

// The level is taken anew for this many chunks at a time, so that it follows a fade.
constexpr std::size_t chunks_per_level = 64;

float median_of(std::span<const float> energies)
{
    std::array<float, chunks_per_level> some{};
    const std::size_t count = std::min(energies.size(), some.size());
    for (std::size_t i = 0; i < count; ++i) {
        some[i] = energies[i * energies.size() / count];
    }
    std::nth_element(some.begin(), some.begin() + count / 2, some.begin() + count);
    return some[count / 2];
}

} // namespace

bool burst_samples::take(const recent_samples& stream,
                         stretch wanted,
                         stretch preamble,
                         const cleaning& how)
{
    // The filters need whole hops, and one of silence at each end.
    constexpr std::size_t hop = excisor::hop;
    const std::size_t count = (divide_up(wanted.size(), hop) + 2) * hop;
    d_begin = wanted.begin - std::int64_t{ hop };
    d_held = d_samples.replace(d_begin, count);
    d_how = how;
    d_how.image = 0;

    const samples_out middle = d_held.subspan(hop, count - 2 * hop);
    const samples_out own = middle.first(wanted.size());
    stream.copy(wanted.begin, own);
    if (how.inverted) {
        volk_32fc_conjugate_32fc(own.data(), own.data(), own.size());
    }
    const samples_in first_part = own.first(std::min(own.size(), 4 * preamble.size()));
    d_mean = sum_of(first_part) / static_cast<float>(first_part.size());
    std::ranges::fill(d_held.first(hop), d_mean);
    std::ranges::fill(d_held.subspan(hop + own.size()), d_mean);
    blank_pulses(d_held, { preamble.begin - d_begin, preamble.end - d_begin });
    cancel_image(how.image);

    if (how.crowded || how.excised) {
        excisor::spectrum power{};
        d_excisor.measure_all(first_part, power);
        if (excisor::has_neighbour(power)) {
            d_excisor.pass_band();
            d_excisor.apply(d_held, middle);
            d_excisor.measure_all(first_part, power);
        }
        if (how.excised && !d_excisor.notch_peaks(power, 3)) {
            return false;
        }
    }
    if (how.excised) {
        d_excisor.apply(d_held, middle);
    }
    return true;
}

void burst_samples::cancel_image(sample image)
{
    if (image != sample{}) {
        d_how.image += image;
        for (sample& z : d_held) {
            z -= image * std::conj(z);
        }
    }
}

void burst_samples::blank_pulses(samples_out samples, stretch preamble)
{
    const std::span<float> energies = d_energies.first(samples.size() / chunk);
    chunk_energies(samples, d_mean, energies);
    d_has_blanks = false;

    // The silence around a burst must not make the burst itself look like a pulse.
    const float least =
        median_of(energies.subspan(preamble.begin / chunk, preamble.size() / chunk));
    for (std::size_t first = 0; least > 0 && first < energies.size(); first += chunks_per_level) {
        const auto near = energies.first(std::min(first + chunks_per_level, energies.size()));
        const auto own = near.subspan(first);
        if (*std::ranges::max_element(own) <= pulse_threshold * least) {
            continue;
        }
        const float level =
            std::max(least, median_of(near.last(std::min(near.size(), chunks_per_level))));
        for (std::size_t c = first; c < near.size(); ++c) {
            if (energies[c] > pulse_threshold * level) {
                blank_within(samples,
                             std::max<std::size_t>(c, 1) - 1,
                             std::min(c + 2, energies.size()),
                             level / chunk);
            }
        }
    }
}

void burst_samples::blank_within(samples_out samples,
                                 std::size_t first,
                                 std::size_t end,
                                 float level)
{
    const std::span<std::uint16_t> blanked = d_blanked.first(samples.size() / chunk);
    if (!std::exchange(d_has_blanks, true)) {
        std::ranges::fill(blanked, 0);
    }
    // A pulse has small samples too, so each is judged together with its neighbours.
    float before = 0;
    for (std::size_t n = first * chunk; n + 1 < end * chunk; ++n) {
        const float power = std::norm(samples[n] - d_mean);
        if (before + power + std::norm(samples[n + 1] - d_mean) > 3 * blank_threshold * level) {
            samples[n] = d_mean;
            blanked[n / chunk] |= 1U << (n % chunk);
        }
        before = power;
    }
}

float burst_samples::blanked_share(stretch part) const
{
    if (!d_has_blanks) {
        return 0;
    }
    const auto chunk_at = [&](std::int64_t position) {
        return std::min(stretch{ d_begin, position }.size(), d_held.size()) / chunk;
    };
    int count = 0;
    for (const std::uint16_t bits :
         d_blanked.first(chunk_at(part.end)).subspan(chunk_at(part.begin))) {
        count += std::popcount(bits);
    }
    return static_cast<float>(count) / static_cast<float>(part.size());
}

void burst_samples::mask_blanked(std::int64_t position, std::span<float> weights) const
{
    const std::span<const std::uint16_t> blanked = d_blanked.first(d_held.size() / chunk);
    for (std::size_t i = 0; d_has_blanks && i < weights.size(); ++i) {
        const auto n = static_cast<std::size_t>(position - d_begin) + i;
        if (n < d_held.size() && (blanked[n / chunk] >> (n % chunk) & 1U) != 0) {
            weights[i] = 0;
        }
    }
}

} // namespace gr::precoding::kernels
