// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/precode/partition_decoder.h"

#include "kernels/base/vector_targets.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/precode/partition_decoder.cc"
#include <hwy/foreach_target.h>

#include "kernels/base/complex-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::precoding::kernels::HWY_NAMESPACE {

/// Decide each symbol alone. `scales` take the even and the odd ones to units of two cells.
void measure_cells(samples_in received, std::array<sample, 2> scales, samples_out out)
{
    std::array<sample, lanes + 1> alternating;
    for (std::size_t i = 0; i < alternating.size(); ++i) {
        alternating[i] = scales[i % 2];
    }
    for_each_vector(received.size(), [&](auto d, std::size_t k) HWY_ATTR {
        // The signed distance to the nearest multiple of a half, positive from 0 to a half.
        const auto triangle = [d](auto x) HWY_ATTR {
            const auto from_peak = hn::Sub(x, hn::Set(d, 0.25F));
            return hn::Sub(hn::Set(d, 0.25F), hn::AbsDiff(from_peak, hn::Round(from_peak)));
        };
        const auto z = times(load(d, &received[k]), load(d, &alternating[k % 2]));

        // The imaginary part's sign changes with each row. The real part's is a chessboard whose
        // squares are two rows high and start at row 3.
        const auto rows = triangle(z.im);
        const auto columns = triangle(z.re);
        const auto half = triangle(hn::MulAdd(z.im, hn::Set(d, 0.5F), hn::Set(d, 0.25F)));
        const auto margin = hn::Min(hn::Abs(columns), hn::Abs(hn::Add(half, half)));
        const auto real = hn::CopySignToAbs(margin, hn::Xor(columns, half));

        const auto usable = hn::And(hn::IsFinite(z.re), hn::IsFinite(z.im));
        const auto size = hn::Set(d, 2 * std::numbers::sqrt2_v<float>);
        store(complexes<decltype(d)>{ hn::IfThenElseZero(usable, hn::Mul(real, size)),
                                      hn::IfThenElseZero(usable, hn::Mul(rows, size)) },
              &out[k]);
    });
}

} // namespace gr::precoding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::precoding::kernels {

HWY_EXPORT(measure_cells);

dp_decoder::dp_decoder(double half_cell, phase_encoding encoding)
    : d_half_cell(checked_half_cell(half_cell)), d_encoding(encoding)
{
}

void dp_decoder::set_first_path(sample gain)
{
    const std::complex<double> wide = gain;
    d_inverse_gain = sample(std::conj(wide) / std::norm(wide));
}

void dp_decoder::decode(samples_in received, samples_out out)
{
    const unsigned extra = extra_eighths(d_encoding);
    const sample scale = d_inverse_gain / (4 * d_half_cell);
    std::array scales{ scale, scale };
    if (extra == 1) {
        scales[d_last.eighths % 2] *= std::conj(rotation_by_pi_4);
    }
    HWY_DYNAMIC_DISPATCH(measure_cells)(received, scales, out);
    if (d_encoding != phase_encoding::absolute) {
        for (sample& soft : out.first(received.size())) {
            soft = step_from_last(soft, (d_last.eighths + extra) % 2);
        }
    }
}

/// The soft QPSK symbol for the phase difference from the last symbol. The difference is pi/2 too
/// large if this phase is, or if the last was that much too small.
/// Both errors at once make pi, which changes both parts.
sample dp_decoder::step_from_last(sample soft, unsigned odd)
{
    // From an even phase an error of +pi/2 flips the real part, and from an odd one the other.
    const unsigned phase = phase_of(std::signbit(soft.real()), std::signbit(soft.imag()));
    const std::array sizes{ std::abs(soft.real()), std::abs(soft.imag()) };
    const verdict now{ 2 * phase + odd, sizes[phase % 2], sizes[1 - phase % 2] };
    const unsigned step = (now.eighths + 8 - d_last.eighths) % 8 / 2;
    const std::array margins{ std::min({ now.ahead, d_last.behind, now.behind + d_last.ahead }),
                              std::min({ now.behind, d_last.ahead, now.ahead + d_last.behind }) };
    d_last = now;
    static constexpr std::array<sample, 4> signs{ { { 1, 1 }, { -1, 1 }, { -1, -1 }, { 1, -1 } } };
    return { signs[step].real() * margins[step % 2], signs[step].imag() * margins[1 - step % 2] };
}

} // namespace gr::precoding::kernels
#endif
