// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/precoding/api.h>

namespace gr::precoding {

/// Encodes and interleaves each `data_bits` bits as one message. Bits travel one to a byte.
///
/// What is left at the end of a stream goes as a shorter message. A tag keeps its relative place:
/// one on a message's first or last bit comes out on its first or last coded bit.
class PRECODING_API fec_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<fec_encoder>;

    /// \param code `none`, `conv-1/2`, `conv-2/3`, `conv-3/4`, or `turbo-N/M` from 1/12 to 14/15
    /// \param data_bits from 1 to 2097152
    static sptr make(const std::string& code = "conv-1/2", int data_bits = 1536);

    /// The length of a whole message once it is encoded.
    virtual int coded_bits() const = 0;
};

} // namespace gr::precoding
