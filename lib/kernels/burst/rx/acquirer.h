// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/estimate/front_estimator.h"
#include "kernels/burst/format/front_writer.h"
#include "kernels/burst/rx/front_reader.h"
#include "kernels/burst/waveforms/schemes.h"

namespace gr::precoding::kernels {

/// A burst whose header has been read, and all that the rest of it will need.
struct opened_burst {
    received_burst received;
    burst_header header;
    stretch preamble;               ///< in the stream, as are the next three
    stretch on_air;                 ///< from its first sample to the end of its last echo
    stretch needed;                 ///< with what the equaliser wants on either side
    std::int64_t extension_end = 0; ///< where the samples that the extension needs end

    /// Once the extension has been read: the view that followed the burst that far, and the bytes,
    /// which are none if their checksum was wrong.
    std::optional<burst_view> view;
    std::span<const std::uint8_t> extension;
    reserve<std::uint8_t> extension_room{ max_extension_bytes };
};

/// Takes a burst from the stream. Each step is taken as soon as its samples have come, which leaves
/// the least to do after the burst's last one.
class burst_acquirer
{
public:
    /// Only the const methods of `waveforms` are called, so another thread may be using it.
    explicit burst_acquirer(const waveform_set& waveforms) : d_waveforms(waveforms) {}

    /// The samples around a candidate that open() looks at.
    static stretch reach(const candidate& found);

    /// Clean, synchronise and estimate from the burst's front, and read its header. Return false if
    /// the candidate is no burst.
    bool open(const recent_samples& stream, const candidate& found, opened_burst& burst);

    /// Read the rest of the front.
    void read_extension(const recent_samples& stream, opened_burst& burst);

    /// Give the burst its own cleaned copy of the samples that it needs, up to `end`.
    void gather(const recent_samples& stream, std::int64_t end, opened_burst& burst) const;

private:
    bool acquire(const recent_samples& stream, const candidate& found, opened_burst& burst);
    bool synchronise(const recent_samples& stream,
                     const candidate& found,
                     const cleaning& how,
                     opened_burst& burst);
    bool read_header(front_layout layout, opened_burst& burst);
    bool find_header(const recent_samples& stream,
                     const candidate& found,
                     cleaning how,
                     opened_burst& burst);

    const waveform_set& d_waveforms;
    std::vector<synchroniser> d_synchronisers = for_every_front<synchroniser>();
    front_reader d_reader;
    front_writer d_writer;
    front_estimator d_estimator;
    std::vector<sample> d_known =
        std::vector<sample>(front_layout(1, front_layout::max_span).through_header());
    bool d_was_inverted = false;
};

} // namespace gr::precoding::kernels
