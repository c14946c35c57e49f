// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/frame/frame_demodulator.h"

#include "kernels/dsp/mixer.h"
#include "kernels/dsp/pulse.h"

#include <volk/volk.h>

#include <numbers>
#include <utility>

namespace gr::precoding::kernels {
namespace {

constexpr std::size_t slice = 8192;
constexpr std::size_t longest_frame = 2 * (max_frame_symbols + frame_layout::max_overhead);

// How far back a frame can have begun when its burst has been decoded, in samples.
constexpr auto look_back = static_cast<std::int64_t>(2 * frame_layout::max_overhead + slice);

// The difference between the two sample clocks that is followed.
constexpr double most_drift = 200e-6;

// Two pilots have this much in common at an Es/N0 of -2 dB, and far less if samples were lost.
constexpr double least_coherence = 0.4;

// The matched filter, for each fraction of a sample. A multiple of 8 taps keeps each phase aligned,
// which VOLK 2.5 needs even of unaligned calls.
constexpr std::size_t filter_taps = 40;
constexpr std::size_t filter_phases = 128;
constexpr std::size_t filter_centre = filter_taps / 2 - 1;

} // namespace

stretch frame_demodulator::opened_frame::needed() const
{
    return { anchor + 2 * layout.pilots[0], anchor + 2 * (layout.end - layout.span) };
}

frame_demodulator::frame_demodulator(listener on_frame)
    : d_on_frame(std::move(on_frame)),
      d_bursts([this](const decoded_burst& burst) { open(burst); }),
      d_stream(longest_frame + look_back + slice, 0),
      d_matched_filter((filter_phases + 1) * filter_taps),
      d_samples(longest_frame)
{
    for (std::size_t span = front_layout::min_span; span <= front_layout::max_span; span *= 2) {
        d_pilots.emplace_back(frame_layout::period_spans * span);
    }
    for (std::size_t i = 0; i < d_matched_filter.size(); ++i) {
        const std::size_t phase = i / filter_taps;
        const float time = static_cast<float>(i % filter_taps) - filter_centre -
                           static_cast<float>(phase) / filter_phases;
        d_matched_filter[i] = pulse_at(time / 2) / 2;
    }
}

void frame_demodulator::push(samples_in samples)
{
    while (!samples.empty()) {
        const samples_in some = samples.first(std::min(samples.size(), slice));
        samples = samples.subspan(some.size());
        d_stream.append(some);
        d_bursts.push(some);
        if (d_open && d_open->needed().end <= d_stream.end()) {
            finish();
        }
        const std::int64_t recent = d_stream.end() - look_back;
        d_stream.release(d_open ? std::min(d_open->needed().begin, recent) : recent);
    }
}

void frame_demodulator::flush()
{
    d_bursts.flush();
    if (d_open) {
        finish();
    }
}

void frame_demodulator::open(const decoded_burst& burst)
{
    const opened_burst& source = *burst.source;
    std::optional<frame_header> header = frame_header::unpack(burst.control);
    if (!header) {
        return;
    }
    const frame_layout layout(
        source.header, d_waveforms.section_end(source.header), header->symbols);
    if (static_cast<std::size_t>(layout.end - layout.pilots[0]) - header->symbols >
        frame_layout::max_overhead) {
        return;
    }
    if (d_open) {
        finish();
    }
    std::ranges::copy(header->tags, d_tags.begin());
    header->tags = std::span(d_tags).first(header->tags.size());
    const channel_estimate& channel = source.received.channel;
    const auto strongest =
        std::ranges::max_element(channel.response, {}, [](sample tap) { return std::norm(tap); });
    d_open = { .header = *header,
               .layout = layout,
               .sync = source.received.sync,
               .how = source.received.cleaned.cleaned(),
               .preamble = source.preamble,
               .anchor = source.received.sync.origin + (strongest - channel.response.begin()),
               .snr_db = -10 * std::log10(channel.noise_floor) };
    d_open->how.excised = false; // a notch would lengthen the channel that the user's chain sees
}

void frame_demodulator::finish()
{
    const opened_frame frame = *std::exchange(d_open, std::nullopt);
    const frame_layout& layout = frame.layout;
    const stretch needed = frame.needed();
    const samples_out samples = d_samples.first(needed.size());
    d_cleaned.take(d_stream, needed, frame.preamble, frame.how);
    frame.sync.steady.read(
        d_cleaned.samples(), needed.begin, 1, -frame.sync.phase_increment, samples);

    // Times are now in samples from the start of the first pilot.
    const auto time_of = [&](std::int64_t symbol) { return 2 * (symbol - layout.pilots[0]); };
    const auto span = static_cast<std::size_t>(layout.span);
    frame_pilots& pilots = d_pilots[std::countr_zero(span / front_layout::min_span)];
    for (std::size_t which = 0; which < layout.pilots.size(); ++which) {
        const std::int64_t start = time_of(layout.pilots[which] + layout.span);
        pilots.take(which, samples.subspan(start, 2 * frame_layout::period_spans * span));
    }
    const auto over_burst = static_cast<double>(time_of(layout.pilots[1]));
    const auto over_payload = static_cast<double>(2 * (layout.pilots[2] - layout.pilots[1]));
    const frame_pilots::change before = pilots.between(0, 1, 1 + most_drift * over_burst);
    const frame_pilots::change after = pilots.between(1, 2, 1 + most_drift * over_payload);
    if (!(std::min(before.coherence, after.coherence) > least_coherence)) {
        return;
    }
    const double expected = before.phase * over_payload / over_burst;
    const double increment =
        (expected + std::remainder(after.phase - expected, 2 * std::numbers::pi)) / over_payload;
    const double drift = after.delay / over_payload;
    const frame_pilots::first_path path = pilots.locate(after);

    // The path was measured at the middle of the second pilot.
    const auto since = static_cast<double>(2 * (layout.payload - layout.pilots[1]) -
                                           frame_layout::pilot_spans * layout.span);
    const double first = static_cast<double>(time_of(layout.payload)) + path.time + drift * since;
    const double step = 2 * (1 + drift);
    const samples_out symbols = d_symbols.first(frame.header.symbols);
    sample_payload(samples, first, step, symbols);
    const sample gain = sample(std::polar(1.0, -increment * since)) / path.gain;
    mix(symbols, 0, gain, -2 * increment, symbols);

    d_on_frame({ .header = frame.header,
                 .symbols = symbols,
                 .snr_db = frame.snr_db,
                 .frequency_offset = (frame.sync.phase_increment + increment) / std::numbers::pi,
                 .clock_drift_ppm = drift * 1e6 });
}

/// Write the matched filter's output at the times `first`, `first + step`, and so on.
void frame_demodulator::sample_payload(samples_in samples,
                                       double first,
                                       double step,
                                       samples_out symbols) const
{
    for (std::size_t k = 0; k < symbols.size(); ++k) {
        const double time = first + step * static_cast<double>(k);
        const auto whole = static_cast<std::size_t>(time);
        const auto phase = static_cast<std::size_t>(
            std::lrint((time - static_cast<double>(whole)) * filter_phases));
        volk_32fc_32f_dot_prod_32fc(&symbols[k],
                                    &samples[whole - filter_centre],
                                    &d_matched_filter[phase * filter_taps],
                                    filter_taps);
    }
}

} // namespace gr::precoding::kernels
