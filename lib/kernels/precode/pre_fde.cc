// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/precode/pre_fde.h"

#include "kernels/base/parameters.h"

#include <algorithm>

namespace gr::precoding::kernels {

pre_fde_design parse_pre_fde_design(std::string_view text)
{
    return static_cast<pre_fde_design>(choose("design", text, pre_fde_design_names));
}

pre_fde::pre_fde(int block, int guard)
    : d_channel(block, guard),
      d_factor(block, block, guard),
      d_factors(block),
      d_shrink(block),
      d_blocks(block * circulant_factor::side_by_side)
{
}

void pre_fde::design(pre_fde_design kind, modulation points, samples_in taps, float noise_variance)
{
    const float energy = d_channel.set_taps(taps);
    const float noise = cyclic_channel::scaled_noise(noise_variance, energy);
    if (kind == pre_fde_design::linear) {
        d_half_width = 0;
        design_linear(noise);
    } else {
        const constellation modulo(points);
        d_half_width = modulo.half_width();
        design_joint(kind, noise / modulo.precoded_energy());
        d_error_variance *= modulo.precoded_energy();
    }
    d_gain *= std::sqrt(energy);
}

void pre_fde::design_linear(float noise)
{
    const std::span<const float> gain = d_channel.gain();
    double sent = 0;
    double wanted = 0;
    double received = 0;
    for (std::size_t k = 0; k < gain.size(); ++k) {
        d_factors[k] = 1 / (gain[k] + std::max(noise, cyclic_channel::least_noise));
        const double passed = gain[k] * d_factors[k];
        sent += passed * d_factors[k];
        wanted += passed;
        received += passed * passed;
    }
    const auto bins = static_cast<double>(gain.size());
    const double scale = std::sqrt(bins / sent);
    d_channel.set_filter(d_factors, static_cast<float>(scale));
    d_gain = static_cast<float>(scale * wanted / bins);
    const double interference = std::max(bins * received / (wanted * wanted) - 1, 0.0);
    d_error_variance = static_cast<float>(interference) + noise / (d_gain * d_gain);
}

/// Leaves the error's variance as a share of the energy that THP puts out.
void pre_fde::design_joint(pre_fde_design kind, float inverse_snr)
{
    const float wanted_loading = kind == pre_fde_design::optimal ? inverse_snr : 0;
    const double loading = d_factor.factor(d_channel.taps(), d_channel.gain(), wanted_loading);
    std::ranges::fill(d_factors, 1.0F);
    const std::span<const double> lengths = d_factor.filtered_variances(d_factors);
    const double added = kind == pre_fde_design::mmse ? inverse_snr : 0;
    double sent = 0;
    double interference = 0;
    for (std::size_t k = 0; k < d_shrink.size(); ++k) {
        // Symbol k leaves as Hᴴ a shrink / pivot, with a its column of U⁻ᴴ and aᴴ T a the pivot.
        const double pivot = d_factor.pivots()[k];
        const double shrink = pivot / (pivot + added);
        const double weight = std::norm(shrink / pivot);
        d_shrink[k] = static_cast<float>(shrink);
        sent += weight * std::max(pivot - loading * lengths[k], 1e-3 * std::min(pivot, 1.0));
        interference += std::norm(1 - shrink) + weight * loading * loading * lengths[k];
    }
    const auto symbols = static_cast<double>(d_shrink.size());
    d_gain = static_cast<float>(std::sqrt(symbols / sent));
    d_error_variance = static_cast<float>((interference + inverse_snr * sent) / symbols);
    d_channel.set_filter(d_factors, d_gain);
}

void pre_fde::precode(samples_in symbols, samples_out samples)
{
    const std::size_t block = d_channel.block();
    while (symbols.size() >= block) {
        const std::size_t count = std::min(symbols.size() / block, circulant_factor::side_by_side);
        const samples_out blocks = d_blocks.first(count * block);
        std::copy_n(symbols.begin(), blocks.size(), blocks.begin());
        symbols = symbols.subspan(blocks.size());
        if (d_half_width > 0) {
            d_factor.solve_lower(blocks, d_half_width, d_shrink);
            d_factor.solve_upper(blocks);
        }
        for (std::size_t i = 0; i < count; ++i, samples = samples.subspan(samples_per_block())) {
            d_channel.filter(blocks.subspan(i * block), samples.subspan(d_channel.guard()));
            d_channel.write_prefix(samples);
        }
    }
}

} // namespace gr::precoding::kernels
