// SPDX-License-Identifier: GPL-3.0-or-later
// Small operations on spectra and windows, at two samples a symbol.
#pragma once

#include "kernels/base/types.h"

namespace gr::precoding::kernels {

/// The frequency of a transform's bin, in symbol rates: from -1 to 1.
constexpr float bin_frequency(std::size_t bin, std::size_t bins)
{
    return 2 * static_cast<float>(bin) / static_cast<float>(bins) - (2 * bin < bins ? 0.0F : 2.0F);
}

/// Rises from 0 at x = 0 to 1 at x = 1, with no corner at either end.
constexpr float smooth_step(float x) { return x <= 0 ? 0 : x >= 1 ? 1 : x * x * (3 - 2 * x); }

/// Make the signal whose spectrum this is come earlier, by any fraction of a sample.
void advance_by(samples_out spectrum, float samples);

/// out[n] = (in[n] - offset) weights[n]. `in` may be `out`.
void subtract_and_weigh(samples_in in,
                        const sample& offset,
                        std::span<const float> weights,
                        samples_out out);

inline void weigh(samples_in in, std::span<const float> weights, samples_out out)
{
    subtract_and_weigh(in, 0, weights, out);
}

/// out[n] = a[n] b[n], and the same with the conjugate of b. Either may be `out`.
void multiply(samples_in a, samples_in b, samples_out out);
void multiply_conjugate(samples_in a, samples_in b, samples_out out);

/// sum[n] += terms[n] gain
void add_scaled(samples_in terms, const sample& gain, samples_out sum);

/// The sum of gains[k] times row k, where `rows` holds rows as long as `sum`, one after another.
void combine(samples_in rows, samples_in gains, samples_out sum);

/// sum[n] += |terms[n]|²
void add_power(samples_in terms, std::span<float> sum);

/// The sum of a[n] b[n], and the same with the conjugate of b.
sample dot(samples_in a, samples_in b);
sample correlate(samples_in a, samples_in b);

/// Write the energy about `mean` of each of energies.size() equal parts, of 16 samples or a
/// multiple.
void chunk_energies(samples_in samples, const sample& mean, std::span<float> energies);

/// The sum of the values, each held to `limit`.
float clipped_sum(std::span<const float> values, float limit);

/// The mean of a power spectrum, without the few bins that stand far above the rest.
float mean_without_peaks(std::span<const float> power);

} // namespace gr::precoding::kernels
