// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/burst/frame/frame_layout.h"

#include "kernels/base/fields.h"

namespace gr::precoding::kernels {
namespace {

constexpr std::uint32_t frame_mark = 'F' | 'R' << 8U;

} // namespace

std::span<const std::uint8_t> frame_header::pack(std::span<std::uint8_t> room) const
{
    field_writer fields(room);
    fields.put(frame_mark, 2);
    fields.put(frame_version, 1);
    fields.put(number, 4);
    fields.put(symbols - 1, 2);
    fields.put_bytes(tags);
    return room.first(fields.used());
}

std::optional<frame_header> frame_header::unpack(std::span<const std::uint8_t> control)
{
    field_reader fields(control);
    if (control.size() < fixed_bytes || fields.take(2) != frame_mark ||
        fields.take(1) != frame_version) {
        return std::nullopt;
    }
    return frame_header{ .number = fields.take(4),
                         .symbols = std::size_t{ fields.take(2) } + 1,
                         .tags = control.subspan(fixed_bytes) };
}

frame_layout::frame_layout(const burst_header& burst,
                           std::size_t burst_symbols,
                           std::size_t payload_symbols)
    : span(static_cast<std::int64_t>(front_layout(burst.version, burst.guard).span()))
{
    const std::int64_t pilot = pilot_spans * span;
    pilots[0] = -span - pilot;
    pilots[1] = static_cast<std::int64_t>(burst_symbols) + 2 * span;
    payload = pilots[1] + pilot + span;
    pilots[2] = payload + static_cast<std::int64_t>(payload_symbols) + span;
    end = pilots[2] + pilot + span;
}

} // namespace gr::precoding::kernels
