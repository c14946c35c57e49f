// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/precode/joint_thp_fde.h"

#include "kernels/base/parameters.h"

#include <algorithm>

namespace gr::precoding::kernels {

joint_weight parse_joint_weight(std::string_view text)
{
    constexpr std::array<std::string_view, 4> names{ "egc", "mrc", "mmse", "optimal" };
    return static_cast<joint_weight>(choose("weight", text, names));
}

joint_thp_fde::joint_thp_fde(modulation kind, int block, int guard, int dummy_symbols)
    : d_points(kind),
      d_channel(block, guard),
      d_variances(block - in_range("dummy_symbols", dummy_symbols, 0, block - 1)),
      d_factor(block, d_variances.size(), block),
      d_weight_power(block),
      d_spectrum(block),
      d_blocks(block * circulant_factor::side_by_side)
{
}

void joint_thp_fde::design(joint_weight weight, samples_in taps, float noise_variance)
{
    const float energy = d_channel.set_taps(taps);
    const float noise = cyclic_channel::scaled_noise(noise_variance, energy);
    const float inverse_snr = noise / d_points.precoded_energy();
    const std::span<const float> gain = d_channel.gain();
    std::ranges::transform(gain, d_weight_power.begin(), [&](float g) {
        if (weight == joint_weight::mmse) {
            // The weight's scale cancels, and this one keeps it near 1 at any SNR.
            const float scale =
                (1 + inverse_snr) / (g + std::max(inverse_snr, cyclic_channel::least_noise));
            return g * scale * scale;
        }
        return weight == joint_weight::mrc ? g : 1;
    });
    d_channel.set_filter(d_weight_power, 1 / std::sqrt(energy));

    // The filtered noise has the spectrum |W|⁴ |H|² (eq. 17), which for |W| = 1 is that of T
    // itself.
    std::span<const double> filtered = pivots();
    if (weight == joint_weight::mrc || weight == joint_weight::mmse) {
        std::ranges::transform(gain, d_weight_power, d_spectrum.begin(), [](float g, float w) {
            return std::sqrt(g * w);
        });
        // Under MRC the equalised channel is |H|², and the band must hold the noise's |H|⁶ too.
        const std::size_t reach = weight == joint_weight::mrc ? taps.size() - 1 : gain.size();
        d_factor.factor_real(d_spectrum, reach, 3 * reach);
        std::ranges::transform(
            gain, d_weight_power, d_spectrum.begin(), [](float g, float w) { return g * w * w; });
        filtered = d_factor.filtered_variances(d_spectrum);
    } else {
        d_factor.factor(d_channel.taps(), gain, weight == joint_weight::egc ? 0 : inverse_snr);
    }
    std::ranges::transform(filtered, pivots(), d_variances.begin(), [=](double part, double pivot) {
        return static_cast<float>(noise * part / (pivot * pivot));
    });
}

void joint_thp_fde::precode(samples_in symbols, samples_out samples)
{
    const std::size_t block = d_channel.block();
    const std::size_t data = symbols_per_block();
    while (symbols.size() >= data) {
        const std::size_t count = std::min(symbols.size() / data, circulant_factor::side_by_side);
        const samples_out blocks = d_blocks.first(count * block);
        for (std::size_t i = 0; i < count; ++i, symbols = symbols.subspan(data)) {
            std::fill_n(std::copy_n(symbols.begin(), data, &blocks[i * block]), block - data, 0);
        }
        d_factor.solve_upper(blocks, d_points.half_width());
        for (std::size_t i = 0; i < count; ++i, samples = samples.subspan(samples_per_block())) {
            std::copy_n(&blocks[i * block], block, &samples[d_channel.guard()]);
            d_channel.write_prefix(samples);
        }
    }
}

void joint_thp_fde::equalise(samples_in samples, samples_out symbols, joint_thp_fde* transmitter)
{
    const std::size_t block = d_channel.block();
    const std::size_t data = symbols_per_block();
    while (symbols.size() >= data) {
        const std::size_t count = std::min(symbols.size() / data, circulant_factor::side_by_side);
        const samples_out blocks = d_blocks.first(count * block);
        for (std::size_t i = 0; i < count; ++i, samples = samples.subspan(samples_per_block())) {
            d_channel.filter(samples.subspan(d_channel.guard()), blocks.subspan(i * block));
        }
        d_factor.solve_lower(blocks);
        if (transmitter != nullptr) {
            d_factor.solve_upper(blocks);
            transmitter->d_factor.multiply_upper(blocks);
        }
        for (std::size_t i = 0; i < count; ++i, symbols = symbols.subspan(data)) {
            std::copy_n(&blocks[i * block], data, symbols.begin());
        }
    }
}

} // namespace gr::precoding::kernels
