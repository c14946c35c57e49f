// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/rx/acquirer.h"

#include "kernels/dsp/pulse.h"

namespace gr::precoding::kernels {
namespace {

// An equaliser that notches an interferer looks this many samples past the last symbol.
constexpr std::int64_t notch_reach = 512;

// For a receiver with no equaliser a notch is distortion, so it pays only against an interferer
// that has this share of the signal's power.
constexpr float least_notched = 0.1F;

} // namespace

stretch burst_acquirer::reach(const candidate& found)
{
    // Synchronising may move a candidate by a few spans, and after the header only the burst's
    // closing silence is sure to come.
    const auto span = static_cast<std::int64_t>(2 * found.layout.span());
    const auto length = static_cast<std::int64_t>(2 * found.layout.through_header());
    return { found.start - 4 * span, found.start + length + span };
}

bool burst_acquirer::open(const recent_samples& stream, const candidate& found, opened_burst& burst)
{
    if (!acquire(stream, found, burst) || d_waveforms.fault(burst.header) != nullptr) {
        return false;
    }
    // The last path may come a span's half after the middle one, and with a slow clock later still.
    const channel_estimate& channel = burst.received.channel;
    const auto samples = static_cast<std::int64_t>(2 * d_waveforms.section_end(burst.header));
    const auto span = static_cast<std::int64_t>(found.layout.span());
    auto last_tap = static_cast<std::int64_t>(channel.response.size()) - span;
    while (channel.response.size() > 4 * found.layout.span() &&
           channel.response[last_tap] == sample{} && last_tap > 0) {
        --last_tap;
    }
    burst.on_air.end = burst.received.sync.origin + last_tap + samples + samples / 8192;
    const bool is_notched = !channel.noise.is_white() && burst.header.packets > 0;
    burst.needed.end = burst.on_air.end + (is_notched ? notch_reach : span);

    // A window that is longer than a block can reach most of its length past the extension.
    const front_layout front = found.layout;
    const block_format blocks{ front.version(), front.header_block(), front.span() };
    const std::size_t window = window_for(channel, blocks);
    const std::size_t ahead = window > blocks.block ? 2 * window : front.span();
    burst.extension_end = burst.received.sync.origin + last_tap +
                          static_cast<std::int64_t>(2 * burst.header.section_start() + ahead);
    burst.view.reset();
    return true;
}

void burst_acquirer::read_extension(const recent_samples& stream, opened_burst& burst)
{
    const burst_header& header = burst.header;
    const auto bytes = burst.extension_room.first(header.extension_bytes());
    burst_view& view = burst.view.emplace(burst.received, header.front().through_header());
    burst.extension = {};
    if (!bytes.empty()) {
        gather(stream, burst.extension_end, burst);
        if (d_reader.read(view, header.front(), 1, header.extension_symbols(), bytes)) {
            burst.extension = bytes;
        }
    }
}

void burst_acquirer::gather(const recent_samples& stream,
                            std::int64_t end,
                            opened_burst& burst) const
{
    const channel_estimate& channel = burst.received.channel;
    const float interference = channel.noise_variance * (channel.noise.mean() - 1);
    cleaning how = burst.received.cleaned.cleaned();
    how.excised =
        interference > least_notched && !d_waveforms.of_section(burst.header).weighs_noise();
    burst.received.cleaned.take(
        stream, { burst.needed.begin, std::min(end, burst.needed.end) }, burst.preamble, how);
}

/// Fill in `burst`, all but where it ends.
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
