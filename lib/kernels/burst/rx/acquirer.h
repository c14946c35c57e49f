// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/estimate/front_estimator.h"
#include "kernels/burst/format/front_writer.h"
#include "kernels/burst/rx/front_reader.h"

namespace gr::precoding::kernels {

/// A burst whose header has been read, and all that the rest of it will need.
struct opened_burst {
    received_burst received;
    burst_header header;
    stretch preamble; ///< in the stream, as are the next two
    stretch on_air;   ///< from its first sample to the end of its last echo
    stretch needed;   ///< with what the equaliser wants on either side
};

/// Turns a candidate into a burst with a header and a channel estimate, or finds that it is none.
class burst_acquirer
{
public:
    /// The samples around a candidate that acquire() looks at.
    static stretch reach(const candidate& found);

    /// Fill in `burst`, all but where it ends.
    bool acquire(const recent_samples& stream, const candidate& found, opened_burst& burst);

private:
    bool synchronise(const recent_samples& stream,
                     const candidate& found,
                     const cleaning& how,
                     opened_burst& burst);
    bool read_header(front_layout layout, opened_burst& burst);
    bool find_header(const recent_samples& stream,
                     const candidate& found,
                     cleaning how,
                     opened_burst& burst);

    std::vector<synchroniser> d_synchronisers = for_every_front<synchroniser>();
    front_reader d_reader;
    front_writer d_writer;
    front_estimator d_estimator;
    std::vector<sample> d_known =
        std::vector<sample>(front_layout(1, front_layout::max_span).through_header());
    bool d_was_inverted = false;
};

} // namespace gr::precoding::kernels
