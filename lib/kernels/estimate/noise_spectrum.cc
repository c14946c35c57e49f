// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/estimate/noise_spectrum.h"

#include "kernels/dsp/pulse.h"
#include "kernels/dsp/spectra.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace gr::precoding::kernels {
namespace {

constexpr std::size_t bins = noise_spectrum::bins;

// Spectra here have the signal's band in the middle, so that it is one run of bins.
constexpr auto band_bins = static_cast<std::size_t>(occupied_band * bins);

std::span<const float> band_of(std::span<const float> centred)
{
    return centred.subspan((bins - band_bins) / 2, band_bins);
}

// White noise, once smoothed, is this far above its mean in about one bin of 100,000.
constexpr float least_rise = 3;

// A peak outside the band matters only by its leakage, and so must be this much higher.
constexpr float beside_band = 50;

void invert_root(std::span<float> power)
{
    for (float& value : power) {
        value = 1 / std::sqrt(value);
    }
}

} // namespace

float noise_spectrum::estimate(std::span<const float> periodogram,
                               float least_floor,
                               float least_peak)
{
    constexpr std::size_t reach = 3;
    const std::size_t group = periodogram.size() / bins;
    std::array<float, bins + 2 * reach> raw{};
    const auto add_groups = [&](std::size_t first, std::span<float> sums) {
        for (std::size_t i = 0; i < group; ++i) {
            for (std::size_t k = 0; k < sums.size(); ++k) {
                sums[k] += periodogram[(first + k) * group + i];
            }
        }
    };
    add_groups(bins / 2 - reach, std::span(raw).first(bins / 2 + reach));
    add_groups(0, std::span(raw).last(bins / 2 + reach));
    const float scale = 1 / static_cast<float>(9 * group);
    std::array<float, bins + 2> smooth{};
    for (std::size_t k = 0; k < smooth.size(); ++k) {
        smooth[k] = scale * (raw[k] + raw[k + 4] + 2 * (raw[k + 1] + raw[k + 3]) + 3 * raw[k + 2]);
    }
    const std::span<const float> all = std::span(smooth).subspan(1, bins);
    const std::span<const float> band = band_of(all);
    const float floor = std::max(mean_without_peaks(band), least_floor);
    const auto has_peak = [](std::span<const float> power, float limit) {
        return std::ranges::count_if(power, [=](float value) { return value > limit; }) > 0;
    };
    d_is_white =
        !(has_peak(band, least_peak * floor) || has_peak(all, beside_band * least_peak * floor));
    if (d_is_white) {
        return std::max(clipped_sum(band, INFINITY) / band_bins, least_floor);
    }
    float quiet_sum = 0;
    float quiet_bins = 0;
    for (std::size_t k = 0; k < bins; ++k) {
        const float peak = std::max({ smooth[k], smooth[k + 1], smooth[k + 2] }) / floor;
        d_power[k] = peak > least_rise ? peak : 1;
        if (peak <= least_rise && 2 * std::max(k, bins - k) < bins + band_bins) {
            quiet_sum += all[k];
            ++quiet_bins;
        }
    }
    return quiet_bins > 0 ? std::max(quiet_sum / quiet_bins, least_floor) : floor;
}

float noise_spectrum::mean() const
{
    return d_is_white ? 1 : clipped_sum(band_of(d_power), INFINITY) / band_bins;
}

void noise_spectrum::resample(std::span<float> power) const
{
    const std::size_t size = power.size();
    const std::size_t group = std::max<std::size_t>(bins / size, 1);
    for (std::size_t k = 0; k < size; ++k) {
        if (size <= bins) {
            float sum = 0;
            for (std::size_t i = 0; i < group; ++i) {
                sum += d_power[(k * group + i + bins / 2 - group / 2) % bins];
            }
            power[k] = sum / static_cast<float>(group);
        } else {
            const std::size_t fine = size / bins;
            const std::size_t place = k + size / 2 - fine / 2;
            const float part = static_cast<float>(place % fine) / static_cast<float>(fine);
            power[k] =
                std::lerp(d_power[place / fine % bins], d_power[(place / fine + 1) % bins], part);
        }
    }
}

void noise_spectrum::whitening(std::span<float> gains) const
{
    resample(gains);
    invert_root(gains);
}

void noise_spectrum::whitening_with_leakage(std::span<float> gains) const
{
    resample(gains);
    // At a distance of d bins, a tone leaks a mean share of 1 / (2 pi² d²).
    const auto size = static_cast<float>(gains.size());
    const float width = size / bins;
    constexpr float spread = 2 * std::numbers::pi_v<float> * std::numbers::pi_v<float>;
    for (std::size_t source = 0; source < bins; ++source) {
        const float power = (d_power[source] - 1) * width;
        const float place = static_cast<float>((source + bins / 2) % bins) * width;
        for (std::size_t k = 0; power > 0 && k < gains.size(); ++k) {
            const float apart = std::abs(static_cast<float>(k) - place);
            const float distance = std::min(apart, size - apart);
            gains[k] += power / (spread * (distance * distance + 0.25F));
        }
    }
    invert_root(gains);
}

} // namespace gr::precoding::kernels
