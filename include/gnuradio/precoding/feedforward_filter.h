// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/precoding/api.h>

namespace gr::precoding {

/// The FIR filter before a modulo receiver or decision feedback. Output k is the convolution at
/// sample delay + k samples_per_symbol, so it is the estimate of symbol k, and the last symbols
/// come out when the stream ends.
///
/// New taps come as a `feedforward_taps` tag, which acts at its symbol, or on the `report` port.
class PRECODING_API feedforward_filter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<feedforward_filter>;

    /// \param feedforward_taps 1 to 512 taps, a sample apart
    /// \param delay samples from a symbol's first path to the decision on it, up to 2048
    /// \param samples_per_symbol 1 to 16
    static sptr make(const std::vector<gr_complex>& feedforward_taps = { 1 },
                     int delay = 0,
                     int samples_per_symbol = 1);

    /// Change the taps from any thread.
    virtual void set_feedforward_taps(const std::vector<gr_complex>& feedforward_taps) = 0;
};

} // namespace gr::precoding
