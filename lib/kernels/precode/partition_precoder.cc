// SPDX-License-Identifier: GPL-3.0-or-later
// The appendix of Chan and Zhuang (1999) finds the best point case by case. All of its cases are
// one formula. Let (a, b) be how far a cell's centre is from the echoes along each axis. The point
// of the unit circle with the largest worst-case margin in that cell is ((s + d) / 2, (s - d) / 2),
// where d = a - b held within +-1 and s = sqrt(2 - d^2): on a diagonal of the cell (eq. 29) until
// d reaches 1, and then straight along an axis (eq. 37). The cells of one phase form two
// rectangular lattices, so the nearest cell of each is tried, and no branch depends on the data.
#include "kernels/precode/partition_precoder.h"

#include "kernels/base/vector_targets.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/precode/partition_precoder.cc"
#include <hwy/foreach_target.h>

#include "kernels/base/complex-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::precoding::kernels::HWY_NAMESPACE {
namespace {

using state = dp_precoder::state;
using number = hn::Vec<one_lane>;
using point = complexes<one_lane>;

static_assert(state::widest % lanes == 0 && max_feedback_taps % state::widest == 0);

HWY_INLINE number constant(float value) { return hn::Set(one_lane{}, value); }

/// Two floats that are not both negative are in the order of their bits, which compare sooner.
HWY_INLINE auto bits_of(number value) { return hn::BitCast(hn::RebindToSigned<one_lane>{}, value); }

struct candidate {
    point sent;  ///< for a centre that is above the echoes and to their right
    number miss; ///< twice the distance that is left to the centre, along the worse axis
};

/// Aim at a centre that is (a, b) away, given as a + b and a - b. The square root is the slowest
/// step, so it waits for as little as it can, and little waits for it.
HWY_INLINE candidate aim(number sum, number difference)
{
    const number one = constant(1);
    const number square = hn::NegMulAdd(difference, difference, constant(2));
    const number s = hn::Sqrt(hn::BitCast(one_lane{}, hn::Max(bits_of(square), bits_of(one))));
    const number d = hn::Min(hn::Max(difference, constant(-1)), one);
    const number half_d = hn::Mul(d, constant(0.5F));
    return { { hn::MulAdd(s, constant(0.5F), half_d), hn::MulSub(s, constant(0.5F), half_d) },
             hn::AbsDiff(hn::Add(sum, hn::AbsDiff(difference, d)), s) };
}

/// The centre of one of the cells that stand for `phase`.
HWY_INLINE point centre_of(unsigned phase, float half_cell)
{
    static constexpr std::array<float, 4> heights{ 1, 5, 3, 7 };
    return { constant(half_cell), constant(heights[phase] * half_cell) };
}

/// The step from `from` to the nearest multiple of `period`.
HWY_INLINE number step_to_lattice(number from, float period)
{
    // A float of this size has no fraction, so adding it rounds, and sooner than Round() does.
    const number whole = constant(0x1.8p23F);
    const number periods = hn::Sub(hn::MulAdd(from, constant(1 / period), whole), whole);
    return hn::MulSub(periods, constant(period), from);
}

/// The best symbol, for echoes that are measured from centre_of() its phase.
HWY_INLINE point best_point(point echoes, float half_cell)
{
    const number dx = step_to_lattice(echoes.re, 4 * half_cell);
    const number dy = step_to_lattice(echoes.im, 8 * half_cell);
    const number sum = hn::Add(hn::Abs(dx), hn::Abs(dy));
    const number difference = hn::Sub(hn::Abs(dx), hn::Abs(dy));
    const candidate first = aim(sum, difference);
    // The other lattice is half a period off along both axes, so its nearest centre lies the
    // opposite way, (2 half_cell - a, 4 half_cell - b) away.
    const candidate second =
        aim(hn::Sub(constant(6 * half_cell), sum), hn::Sub(constant(-2 * half_cell), difference));
    const auto better =
        hn::RebindMask(one_lane{}, hn::Lt(bits_of(second.miss), bits_of(first.miss)));
    const auto pick = [&](number towards, number away, number sign) HWY_ATTR {
        return hn::IfThenElse(
            better, hn::CopySignToAbs(away, hn::Neg(sign)), hn::CopySignToAbs(towards, sign));
    };
    return { pick(first.sent.re, second.sent.re, dx), pick(first.sent.im, second.sent.im, dy) };
}

/// Add to each lane of `sum` one echo, from the one that is `delay` old towards the newer.
template <class D>
HWY_INLINE complexes<D>
add_echoes(const state& s, std::size_t now, std::size_t delay, complexes<D> sum)
{
    const D d;
    const std::size_t tap = state::memory - delay;
    return times_plus<D>(
        { hn::LoadU(d, &s.taps_re[tap]), hn::LoadU(d, &s.taps_im[tap]) },
        { hn::LoadU(d, &s.sent_re[now - delay]), hn::LoadU(d, &s.sent_im[now - delay]) },
        sum);
}

template <class D>
HWY_INLINE sample far_echoes(D d, const state& s, std::size_t now)
{
    auto sum = broadcast(d, 0);
    for (std::size_t done = state::near; done < s.order; done += hn::Lanes(d)) {
        sum = add_echoes(s, now, done + hn::Lanes(d), sum);
    }
    return total(sum);
}

/// Intel's cores close a port while 512-bit work is in flight, which slows the search. Only a long
/// channel gains more than that from the width.
HWY_INLINE sample far_echoes(const state& s, std::size_t now)
{
    constexpr std::size_t long_channel = 48;
    if (s.order > long_channel) {
        return far_echoes(all_lanes{}, s, now);
    }
    return far_echoes(hn::CappedTag<float, 8>{}, s, now);
}

/// The echoes of all but the newest symbol, which is the only one that the recursion waits for.
HWY_INLINE point older_echoes(const state& s, std::size_t now)
{
    point sum = broadcast(one_lane{}, 0);
    if (s.order > state::near) {
        sum = broadcast(one_lane{}, far_echoes(s, now));
    }
    for (std::size_t delay = state::near; delay > 1; --delay) {
        sum = add_echoes(s, now, delay, sum);
    }
    return sum;
}

} // namespace

void precode_partitioned(state& s, samples_in symbols, samples_out out)
{
    const one_lane d;
    const float half_cell = s.half_cell;
    const unsigned kept = s.encoding == phase_encoding::absolute ? 0 : ~0U;
    const unsigned extra = extra_eighths(s.encoding);
    const point derotation = broadcast(d, s.derotation);
    const point first_echo = broadcast(d, { s.taps_re.back(), s.taps_im.back() });
    unsigned eighths = s.eighths;
    point sent = broadcast(d, { s.sent_re[s.next - 1], s.sent_im[s.next - 1] });
    for (std::size_t k = 0, now = s.next; k < symbols.size(); ++k, ++now) {
        const unsigned data =
            phase_of(std::signbit(symbols[k].real()), std::signbit(symbols[k].imag()));
        eighths = ((eighths & kept) + 2 * data + extra) % 8;
        point older = older_echoes(s, now);
        point newest_tap = first_echo;
        if (eighths % 2 == 1) {
            older = times(older, broadcast(d, std::conj(rotation_by_pi_4)));
            newest_tap = times(newest_tap, broadcast(d, std::conj(rotation_by_pi_4)));
        }
        older = subtract(older, centre_of(eighths / 2, half_cell));
        sent = best_point(times_plus(newest_tap, sent, older), half_cell);
        if (eighths % 2 == 1) {
            sent = times(sent, broadcast(d, rotation_by_pi_4));
        }
        s.sent_re[now] = hn::GetLane(sent.re);
        s.sent_im[now] = hn::GetLane(sent.im);
        const point rotated = times(sent, derotation);
        out[k] = { hn::GetLane(rotated.re), hn::GetLane(rotated.im) };
    }
    s.eighths = eighths;
    s.next += symbols.size();
}

} // namespace gr::precoding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::precoding::kernels {

HWY_EXPORT(precode_partitioned);

dp_precoder::dp_precoder(double half_cell, phase_encoding encoding)
    : d_state{ checked_half_cell(half_cell), encoding }
{
}

const char* dp_precoder::fault(samples_in channel_taps)
{
    if (channel_taps.empty() || channel_taps.size() > max_feedback_taps + 1) {
        return "channel_taps must have from 1 to 257 taps";
    }
    const double first = std::norm(std::complex<double>(channel_taps[0]));
    for (const std::complex<double> tap : channel_taps) {
        if (!std::isfinite(std::norm(tap))) {
            return "channel_taps must hold no NaN or infinity";
        }
        if (std::norm(tap) >= 1e24 * first) {
            return "channel_taps must start at the first path, not with a zero";
        }
    }
    return nullptr;
}

void dp_precoder::set_channel(samples_in channel_taps)
{
    state& s = d_state;
    const std::complex<double> first = channel_taps[0];
    s.order = channel_taps.size() - 1;
    s.taps_re = {};
    s.taps_im = {};
    for (std::size_t delay = 1; delay <= s.order; ++delay) {
        const sample tap(std::complex<double>(channel_taps[delay]) / first);
        s.taps_re[state::memory - delay] = tap.real();
        s.taps_im[state::memory - delay] = tap.imag();
    }
    // What is on the air stays as it was sent.
    const sample derotation(std::conj(first) / std::abs(first));
    const sample change = s.derotation * std::conj(derotation);
    for (std::size_t i = s.next - state::memory; derotation != s.derotation && i < s.next; ++i) {
        const sample sent = sample(s.sent_re[i], s.sent_im[i]) * change;
        s.sent_re[i] = sent.real();
        s.sent_im[i] = sent.imag();
    }
    s.derotation = derotation;
}

void dp_precoder::restart()
{
    d_state.eighths = 0;
    d_state.next = state::memory;
    std::fill_n(d_state.sent_re.begin(), state::memory, 0);
    std::fill_n(d_state.sent_im.begin(), state::memory, 0);
}

/// Return how many of the symbols `wanted` fit after those that are remembered.
std::size_t dp_precoder::make_room(std::size_t wanted)
{
    state& s = d_state;
    if (s.next == s.sent_re.size()) {
        std::copy_n(&s.sent_re[state::tile], state::memory, s.sent_re.begin());
        std::copy_n(&s.sent_im[state::tile], state::memory, s.sent_im.begin());
        s.next = state::memory;
    }
    return std::min(wanted, s.sent_re.size() - s.next);
}

void dp_precoder::send_known(samples_in symbols, samples_out out)
{
    d_state.eighths = 0;
    for (std::size_t k = 0; k < symbols.size(); ++k) {
        make_room(1);
        d_state.sent_re[d_state.next] = symbols[k].real();
        d_state.sent_im[d_state.next++] = symbols[k].imag();
        out[k] = symbols[k] * d_state.derotation;
    }
}

void dp_precoder::precode(samples_in symbols, samples_out out)
{
    for (std::size_t done = 0; done < symbols.size();) {
        const std::size_t count = make_room(symbols.size() - done);
        HWY_DYNAMIC_DISPATCH(precode_partitioned)
        (d_state, symbols.subspan(done, count), out.subspan(done));
        done += count;
    }
}

} // namespace gr::precoding::kernels
#endif
