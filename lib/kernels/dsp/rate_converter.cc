// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/dsp/rate_converter.h"

#include "kernels/base/parameters.h"
#include "kernels/dsp/mixer.h"
#include "kernels/dsp/pulse.h"

#include <volk/volk.h>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace gr::precoding::kernels {
namespace {

constexpr double two_pi = 2 * std::numbers::pi;

// At 2 samples a symbol, this filter is flat to 0.68 of the symbol rate, which holds the signal
// and a 5% carrier offset, and 70 dB down from the symbol rate on, where the DC spike is put.
constexpr double filter_samples = 32;
constexpr double cutoff = 0.415;
// Taking the nearest of this many phases leaves an error 70 dB under the signal.
constexpr double phases_per_sample = 1024;

constexpr double half_bandwidth = (1 + roll_off) / 2; // over the symbol rate
constexpr double max_samples_per_symbol = 10000;
constexpr std::size_t batch = 8192;

double
checked_ratio(rate_converter::direction conversion, double symbols, double samples, double offset)
{
    check_range("symbol_rate", symbols, 1e-3, 1e12);
    check_range("sample_rate", samples, 2 * symbols, max_samples_per_symbol * symbols);
    const double reach = samples / 2 - half_bandwidth * symbols;
    check_range("lo_offset", offset, -reach, reach);
    const double up = samples / (2 * symbols);
    return conversion == rate_converter::direction::up ? up : 1 / up;
}

/// One row for each delay from 0 to 1 sample: a sinc of the given width under a Blackman window.
volk::vector<float> polyphase_taps(std::size_t length, std::size_t phases, double width)
{
    volk::vector<float> taps((phases + 1) * length);
    const auto span = static_cast<double>(length);
    for (std::size_t phase = 0; phase <= phases; ++phase) {
        const double centre =
            span / 2 - 1 + static_cast<double>(phase) / static_cast<double>(phases);
        for (std::size_t k = 0; k < length; ++k) {
            const double time = static_cast<double>(k) - centre;
            const double angle = std::numbers::pi * width * time;
            const double window = 0.42 + 0.5 * std::cos(two_pi * time / span) +
                                  0.08 * std::cos(2 * two_pi * time / span);
            const double sinc = angle == 0 ? 1 : std::sin(angle) / angle;
            taps[phase * length + k] = static_cast<float>(width * sinc * window);
        }
    }
    return taps;
}

} // namespace

void frequency_shifter::shift(samples_out samples)
{
    while (!samples.empty() && d_cycles_per_sample != 0) {
        const samples_out piece = samples.first(std::min(samples.size(), frame_length - d_index));
        const sample start(std::polar(1.0, two_pi * d_cycles));
        const double phase_increment = two_pi * d_cycles_per_sample;
        if (piece.size() == frame_length) {
            mix(piece, 0, start, phase_increment, piece);
        } else {
            // mix() rounds by a sample's place in the call, so a part goes to its place in a frame.
            std::copy_n(piece.begin(), piece.size(), &d_frame[d_index]);
            mix(d_frame, 0, start, phase_increment, d_frame);
            std::copy_n(&d_frame[d_index], piece.size(), piece.begin());
        }
        samples = samples.subspan(piece.size());
        d_index = (d_index + piece.size()) % frame_length;
        if (d_index == 0) {
            d_cycles = std::fmod(d_cycles + d_cycles_per_sample * frame_length, 1.0);
        }
    }
}

rate_converter::rate_converter(direction conversion,
                               double symbol_rate,
                               double sample_rate,
                               double lo_offset)
    : d_direction(conversion),
      d_ratio(checked_ratio(conversion, symbol_rate, sample_rate, lo_offset)),
      d_length(16 * std::lround(std::ceil(filter_samples / 16 / std::min(d_ratio, 1.0)))),
      d_phases(std::lround(std::ceil(phases_per_sample * std::min(d_ratio, 1.0)))),
      d_taps(polyphase_taps(d_length, d_phases, 2 * cutoff * std::min(d_ratio, 1.0))),
      d_shifter((conversion == direction::up ? lo_offset : -lo_offset) / sample_rate),
      d_inputs_per_output(std::llround(std::ldexp(1 / d_ratio, 32))),
      d_samples(3 * d_length + batch)
{
    start_run();
}

void rate_converter::start_run()
{
    d_held = d_length / 2 - 1;
    std::fill_n(d_samples.begin(), d_held, sample{});
    d_position = d_pushed = d_pulled = 0;
    d_run_length.reset();
}

std::size_t rate_converter::room() const
{
    // One filter's length is kept free for the silence that ends a run.
    return d_run_length ? 0 : d_samples.size() - d_length - (d_held - first_needed());
}

void rate_converter::push(samples_in in)
{
    const std::size_t used = first_needed();
    std::shift_left(d_samples.data(), d_samples.data() + d_held, static_cast<long>(used));
    d_held -= used;
    d_position -= std::uint64_t{ used } << 32;

    const samples_out fresh(d_samples.data() + d_held, in.size());
    copy_samples(in, fresh);
    if (d_direction == direction::down) {
        d_shifter.shift(fresh);
    }
    d_held += in.size();
    d_pushed += in.size();
}

std::uint64_t rate_converter::due() const
{
    return std::llround(std::ceil(static_cast<double>(d_pushed) * d_ratio - 1e-6));
}

void rate_converter::end_run()
{
    if (d_run_length) {
        return;
    }
    std::fill_n(d_samples.data() + d_held, d_length, sample{});
    d_held += d_length;
    d_run_length = due();
}

bool rate_converter::has_output() const
{
    return first_needed() + d_length <= d_held && (!d_run_length || d_pulled < *d_run_length);
}

std::size_t rate_converter::pull(samples_out out)
{
    std::size_t count = 0;
    for (; count < out.size() && has_output();
         ++count, ++d_pulled, d_position += d_inputs_per_output) {
        const std::size_t phase = ((d_position & 0xffffffffU) * d_phases + (1U << 31)) >> 32;
        // Always the unaligned form, so that rounding does not depend on where a sample lies.
        volk_32fc_32f_dot_prod_32fc_u(
            &out[count], &d_samples[first_needed()], &d_taps[phase * d_length], d_length);
    }
    if (d_direction == direction::up) {
        d_shifter.shift(out.first(count));
        clip(out.first(count), peak_limit);
    }
    if (d_run_length && !has_output()) {
        start_run();
    }
    return count;
}

} // namespace gr::precoding::kernels
