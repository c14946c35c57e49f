// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/reserve.h"
#include "kernels/dsp/fft.h"

#include <algorithm>
#include <vector>

namespace gr::precoding::kernels {

/// Factors the leading rows and columns of a Hermitian circulant as T = U D Uᴴ, with U unit lower
/// triangular, and solves with U. For T = CᴴC that is the QR decomposition of a cyclic channel C,
/// and for T = CCᴴ its LQ decomposition, without ever forming Q.
///
/// T is Toeplitz, so Schur's recursion factors it in O(size²). If the circulant has only `band`
/// diagonals on each side, U has that band and as many dense last rows, and all costs fall to
/// O(size × band).
class circulant_factor
{
public:
    /// The circulant has `block` rows, of which T keeps `size`.
    circulant_factor(std::size_t block, std::size_t size, std::size_t max_band);

    /// Factor CᴴC + `loading` I, for the channel with these taps, whose |H|² is `gain`. Return the
    /// loading used, which is never quite zero.
    double factor(samples_in taps, std::span<const float> gain, double loading);

    /// The same with no loading, for the channel whose spectrum is the real `response`, and whose
    /// taps reach `reach` to each side. T is given a band of at least `band`.
    void factor_real(std::span<const float> response, std::size_t reach, std::size_t band);

    /// The diagonal of D.
    std::span<const double> pivots() const { return d_pivots; }

    /// Return the diagonal of U⁻¹ A U⁻ᴴ, where A has the eigenvalues `spectrum` and T's band.
    /// That is the variance that solving with U leaves of noise whose covariance is A.
    std::span<const double> filtered_variances(std::span<const float> spectrum);

    // These work in place on the first `size` items of each whole block. Given a half-width they
    // apply the modulo inside the recursion, which makes them Tomlinson-Harashima precoders.

    /// Apply D⁻¹ U⁻¹. Each item is multiplied by its `shrink`, if any, before it is fed back.
    void solve_lower(samples_out blocks, float half_width = 0, std::span<const float> shrink = {});

    /// Apply U⁻ᴴ, from the last item to the first.
    void solve_upper(samples_out blocks, float half_width = 0);

    /// Apply Uᴴ.
    void multiply_upper(samples_out blocks);

    /// The most blocks that share vectors, so the best number to pass at once.
    static constexpr std::size_t side_by_side = 16;

    /// Where U's entries below the diagonal lie: column k has them from row k + 1 to before
    /// band_end(k), and from border_start(k) to the last.
    struct shape {
        std::size_t size = 0;
        std::size_t band = 0;
        std::size_t border = 0;

        std::size_t band_end(std::size_t k) const { return std::min(k + 1 + band, size); }
        std::size_t border_start(std::size_t k) const
        {
            return std::max(size - border, band_end(k));
        }
        std::size_t pitch() const { return band + border; }
    };

private:
    using precise = std::complex<double>;
    enum class sweep { solve_lower, solve_upper, multiply_upper };

    samples_out inverse_transform(std::span<const float> spectrum);
    void factor_in_band(samples_in taps, std::size_t band, double loading);
    void recurse(std::span<double> pivots, bool keep_columns);
    void apply(sweep kind, samples_out blocks, float half_width, std::span<const float> shrink);

    shape d_shape;
    std::size_t d_max_band;
    double d_loading = 0;
    fft d_inverse;
    sample_buffer d_spectrum;
    sample_buffer d_correlation;
    std::vector<float> d_eigenvalues;
    std::vector<precise> d_first_column;
    std::vector<precise> d_forward; // Schur's two generators
    std::vector<precise> d_backward;
    std::vector<double> d_pivots;
    std::vector<double> d_variances;
    reserve<float> d_columns; // U's entries, as real and imaginary parts
    reserve<float> d_rows;
};

} // namespace gr::precoding::kernels
