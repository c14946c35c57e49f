// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/precoding/api.h>
#include <gnuradio/sync_interpolator.h>

namespace gr::precoding {

/// Undoes THP's modulo, and gives symbols, bits or soft decisions.
///
/// The input is complex for QAM and float for PAM. A `noise_variance` tag acts at its sample.
class PRECODING_API modulo_receiver : virtual public gr::sync_interpolator
{
public:
    using sptr = std::shared_ptr<modulo_receiver>;

    /// \param modulation the constellation, as in symbol_mapper
    /// \param output "symbols" (folded), "bits" (one to a byte), "llrs" (ln P(1)/P(0)), or "soft"
    ///     (LLRs scaled so that a point's weakest bit is ±1, as gr-fec's Viterbi decoder wants)
    /// \param noise_variance that of a whole symbol; only "llrs" depends on it
    /// \param modulo false for symbols that were not precoded
    static sptr make(const std::string& modulation = "16qam",
                     const std::string& output = "bits",
                     double noise_variance = 1,
                     bool modulo = true);

    /// Both setters may be called from any thread.
    virtual void set_noise_variance(double noise_variance) = 0;
    virtual void set_modulo(bool modulo) = 0;
};

} // namespace gr::precoding
