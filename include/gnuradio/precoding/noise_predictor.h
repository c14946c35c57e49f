// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/precoding/api.h>
#include <gnuradio/sync_block.h>

namespace gr::precoding {

/// Follows a linear equaliser, and takes from each symbol the error that earlier decisions predict.
/// It gains what decision feedback does, and its order grows from 0, so it needs no unique word.
///
/// New values come as `feedback_taps` and `bias` tags, which restart it at their sample, or on the
/// `report` port, which acts at the next block.
class PRECODING_API noise_predictor : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<noise_predictor>;

    /// \param modulation what is decided. The ports are complex for PAM too.
    /// \param feedback_taps the prediction-error filter, which is monic and minimum phase
    /// \param bias 1 less the linear equaliser's gain. The output has none.
    /// \param block the symbols after which it starts anew, or 0 for one endless stream
    static sptr make(const std::string& modulation = "16qam",
                     const std::vector<gr_complex>& feedback_taps = { 1 },
                     double bias = 0,
                     int block = 0);

    /// Both setters may be called from any thread, and act at the next block.
    virtual void set_feedback_taps(const std::vector<gr_complex>& feedback_taps) = 0;
    virtual void set_bias(double bias) = 0;
};

} // namespace gr::precoding
