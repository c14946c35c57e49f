// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/precode/scfdma.h"

#include "kernels/base/parameters.h"

#include <volk/volk.h>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace gr::precoding::kernels {
namespace {

/// exp(±jπt/N) over one symbol, or nothing if the layout has no half shift.
sample_buffer half_subcarrier(const subcarrier_layout& layout, double sign)
{
    sample_buffer phasors(layout.half_shift ? layout.fft_size : 0);
    for (std::size_t t = 0; t < phasors.size(); ++t) {
        const double share = static_cast<double>(t) / layout.fft_size;
        phasors[t] = sample(std::polar(1.0, sign * std::numbers::pi * share));
    }
    return phasors;
}

/// Store the weights with the factor that makes FFTW's two transforms unitary.
void normalise(const subcarrier_layout& layout, samples_in weights, samples_out scaled)
{
    const auto scale = static_cast<float>(1 / std::sqrt(1.0 * layout.block * layout.fft_size));
    for (std::size_t m = 0; m < scaled.size(); ++m) {
        scaled[m] = weights.empty() ? scale : weights[m] * scale;
    }
}

/// Copy part of a symbol to one FFT length away. With the half shift, every subcarrier makes
/// an odd number of half cycles in that time.
void copy_cyclically(const subcarrier_layout& layout, samples_in from, sample* to)
{
    const float sign = layout.half_shift ? -1 : 1;
    std::transform(from.begin(), from.end(), to, [sign](sample x) { return sign * x; });
}

void multiply(sample* values, const sample_buffer& factors)
{
    // Always the unaligned kernel, so that rounding does not depend on a buffer's address.
    volk_32fc_x2_multiply_32fc_u(values, values, factors.data(), factors.size());
}

/// Call `visit(m, bin)` on each of the user's subcarriers.
template <class Visit>
void for_each_subcarrier(const subcarrier_layout& layout, Visit visit)
{
    const auto size = static_cast<std::size_t>(layout.fft_size);
    std::size_t bin = layout.bin(0);
    for (int m = 0; m < layout.block; ++m) {
        visit(m, bin);
        bin += layout.spacing;
        bin -= bin < size ? 0 : size;
    }
}

} // namespace

const subcarrier_layout& subcarrier_layout::checked() const
{
    in_range("fft_size", fft_size, 1, max_fft_size);
    in_range("block", block, 1, fft_size);
    in_range("first_subcarrier", first_subcarrier, -fft_size, fft_size - 1);
    const int widest = (fft_size - 1) / std::max(block - 1, 1);
    in_range("spacing", spacing, 1, block == 1 ? fft_size : widest);
    return *this;
}

void subcarrier_layout::check_prefixes(std::span<const int> prefixes) const
{
    in_range("number of prefixes", prefixes.size(), 1, 1024);
    for (const int prefix : prefixes) {
        in_range("prefixes", prefix, 0, fft_size);
    }
}

std::size_t subcarrier_layout::bin(std::size_t m) const
{
    return (m * spacing + (first_subcarrier + fft_size)) % fft_size;
}

scfdma_modulator::scfdma_modulator(const subcarrier_layout& layout)
    : d_layout(layout.checked()),
      d_spread(layout.block, fft::direction::forward),
      d_inverse(layout.fft_size, fft::direction::inverse),
      d_weights(layout.block),
      d_subcarriers(layout.block),
      d_spectrum(layout.fft_size),
      d_shift(half_subcarrier(layout, 1))
{
    set_weights({});
}

void scfdma_modulator::set_weights(samples_in weights) { normalise(d_layout, weights, d_weights); }

void scfdma_modulator::modulate(samples_in symbols, samples_out samples)
{
    d_spread(symbols, d_subcarriers);
    multiply(d_subcarriers.data(), d_weights);
    for_each_subcarrier(d_layout,
                        [this](int m, std::size_t bin) { d_spectrum[bin] = d_subcarriers[m]; });
    const samples_out body = samples.last(d_spectrum.size());
    d_inverse(d_spectrum, body);
    multiply(body.data(), d_shift);
    copy_cyclically(d_layout, body.last(samples.size() - body.size()), samples.data());
}

scfdma_demodulator::scfdma_demodulator(const subcarrier_layout& layout)
    : d_layout(layout.checked()),
      d_forward(layout.fft_size, fft::direction::forward),
      d_despread(layout.block, fft::direction::inverse),
      d_weights(layout.block),
      d_window(layout.fft_size),
      d_spectrum(layout.fft_size),
      d_subcarriers(layout.block),
      d_shift(half_subcarrier(layout, -1))
{
    set_weights({});
}

void scfdma_demodulator::set_weights(samples_in weights)
{
    normalise(d_layout, weights, d_weights);
}

void scfdma_demodulator::demodulate(samples_in samples, float advance, samples_out symbols)
{
    // The samples taken early go where the ones that they repeat would have been.
    const std::size_t prefix = samples.size() - d_window.size();
    const auto early = static_cast<std::size_t>(advance * static_cast<float>(prefix));
    sample* rest = std::copy_n(&samples[prefix], d_window.size() - early, d_window.data());
    copy_cyclically(d_layout, samples.subspan(prefix - early, early), rest);
    multiply(d_window.data(), d_shift);

    d_forward(d_window, d_spectrum);
    for_each_subcarrier(d_layout,
                        [this](int m, std::size_t bin) { d_subcarriers[m] = d_spectrum[bin]; });
    multiply(d_subcarriers.data(), d_weights);
    d_despread(d_subcarriers, symbols);
}

} // namespace gr::precoding::kernels
