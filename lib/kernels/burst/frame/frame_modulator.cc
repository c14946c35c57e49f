// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/frame/frame_modulator.h"

#include "kernels/dsp/mixer.h"
#include "kernels/dsp/pulse.h"

namespace gr::precoding::kernels {

// The burst has no packets, so its modulation and code only choose the shortest front.
frame_modulator::frame_modulator(int guard)
    : d_format(d_bursts.waveforms().header_for("thp-fde", {}, "16qam", "conv-3/4", 2048, guard, 2))
{
    const std::size_t span = front_layout(d_format.version, d_format.guard).span();
    const std::size_t period = frame_layout::period_spans * span;
    d_pilot.resize(frame_layout::pilot_spans * span);
    write_zadoff_chu(std::span(d_pilot).subspan(span, period));
    std::copy_n(&d_pilot[period], span, d_pilot.data());
    repeat_through(std::span(d_pilot), period);
}

samples_in
frame_modulator::modulate(const frame_header& header, samples_in payload, float amplitude)
{
    constexpr auto reach = static_cast<std::int64_t>(pulse_reach);
    burst_request request;
    request.format = d_format;
    request.control = header.pack(d_control);
    const samples_in burst = d_bursts.modulate(request, amplitude).samples;
    const frame_layout layout(d_format, burst.size() / 2 - 2 * pulse_reach, payload.size());

    // The pulse shaper takes silence before the first symbol, so that its pulse's tail comes out.
    const std::int64_t first = layout.pilots[0];
    const samples_out symbols = d_symbols.first(layout.end - first + 4 * reach);
    const auto from = [&](std::int64_t start) {
        return symbols.subspan(start - first + 2 * reach);
    };
    std::ranges::fill(symbols, sample{});
    for (const std::int64_t start : layout.pilots) {
        std::ranges::copy(d_pilot, from(start).begin());
    }
    copy_finite(payload, from(layout.payload));

    const samples_out samples = d_samples.first(2 * (symbols.size() - 2 * pulse_reach));
    shape_pulses(symbols, amplitude, samples);
    std::ranges::copy(burst, samples.subspan(-2 * first).begin());
    clip(samples, peak_limit);
    return samples;
}

} // namespace gr::precoding::kernels
