// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/rx/acquirer.h"

#include "kernels/dsp/pulse.h"

namespace gr::precoding::kernels {

stretch burst_acquirer::reach(const candidate& found)
{
    // Synchronising may move a candidate by a few spans, and after the header only the burst's
    // closing silence is sure to come.
    const auto span = static_cast<std::int64_t>(2 * found.layout.span());
    const auto length = static_cast<std::int64_t>(2 * found.layout.through_header());
    return { found.start - 4 * span, found.start + length + span };
}

bool burst_acquirer::acquire(const recent_samples& stream,
                             const candidate& found,
                             opened_burst& burst)
{
    const front_layout layout = found.layout;
    burst.preamble = { found.start,
                       found.start + static_cast<std::int64_t>(2 * layout.preamble()) };

    // A radio that swaps I and Q does so for every burst, so what worked last is tried first.
    cleaning how{
        .inverted = d_was_inverted, .crowded = found.crowded, .excised = false, .image = {}
    };
    if (!find_header(stream, found, how, burst)) {
        how.inverted = !how.inverted;
        if (!find_header(stream, found, how, burst)) {
            return false;
        }
    }
    d_was_inverted = how.inverted;

    // The response is centred on the paths.
    received_burst& received = burst.received;
    burst.on_air.begin =
        received.sync.origin + 2 * static_cast<std::int64_t>(layout.span() - pulse_reach);
    burst.needed.begin = reach(found).begin;
    if (received.cleaned.cleaned().excised) {
        how.crowded = true;
        received.cleaned.take(stream, reach(found), burst.preamble, how);
    }
    const samples_out known = samples_out(d_known).first(layout.through_header());
    d_writer.write(burst.header, {}, known);
    d_estimator.refine(received, known);
    return true;
}

/// Try the samples as they are, and then with the interferers notched, if any stand out.
bool burst_acquirer::find_header(const recent_samples& stream,
                                 const candidate& found,
                                 cleaning how,
                                 opened_burst& burst)
{
    const channel_estimate& channel = burst.received.channel;
    const bool is_plain = synchronise(stream, found, how, burst);
    const float plain_noise = is_plain ? channel.noise_variance : INFINITY;
    if (is_plain && (!found.crowded || plain_noise < 0.05F) && read_header(found.layout, burst)) {
        return true;
    }
    how.excised = true;
    if ((is_plain || found.crowded) && synchronise(stream, found, how, burst) &&
        read_header(found.layout, burst)) {
        return true;
    }
    how.excised = false;
    return is_plain && found.crowded && plain_noise >= 0.05F &&
           synchronise(stream, found, how, burst) && read_header(found.layout, burst);
}

bool burst_acquirer::synchronise(const recent_samples& stream,
                                 const candidate& found,
                                 const cleaning& how,
                                 opened_burst& burst)
{
    received_burst& received = burst.received;
    if (!received.cleaned.take(stream, reach(found), burst.preamble, how)) {
        return false;
    }
    candidate seen = found;
    seen.phase = how.inverted ? -found.phase : found.phase;
    const std::optional<sounding> heard = d_synchronisers[found.layout.index()].synchronise(
        received.cleaned.samples(), seen, received.sync);
    return heard && estimate_from_preamble(*heard, received.channel);
}

bool burst_acquirer::read_header(front_layout layout, opened_burst& burst)
{
    burst_view view(burst.received, layout.preamble());
    std::array<std::uint8_t, header_bytes> packed{};
    return d_reader.read(view, layout, 0, layout.header_symbols(), packed) &&
           unpack_header(packed, burst.header) && burst.header.front().index() == layout.index();
}

} // namespace gr::precoding::kernels
