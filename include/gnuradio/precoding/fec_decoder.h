// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/precoding/api.h>

namespace gr::precoding {

/// Decodes what a fec_encoder sent, from LLRs, ln P(1)/P(0), to bits. A NaN favours neither bit.
///
/// What is left at the end of a stream is decoded as the longest message that fits in it. A tag
/// keeps its relative place in its message.
class PRECODING_API fec_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<fec_decoder>;

    /// \param code as the encoder's
    /// \param data_bits as the encoder's
    /// \param metric `max-log` for LLRs of any scale, `log-map` for true ones, or `hard` for signs
    /// \param iterations the most that the turbo decoder makes, from 1 to 64
    /// \param stop_early whether the turbo decoder stops once its two halves agree
    static sptr make(const std::string& code = "conv-1/2",
                     int data_bits = 1536,
                     const std::string& metric = "max-log",
                     int iterations = 8,
                     bool stop_early = true);

    /// The LLRs in a whole message.
    virtual int coded_bits() const = 0;
};

} // namespace gr::precoding
