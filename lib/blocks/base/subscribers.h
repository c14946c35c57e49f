// SPDX-License-Identifier: GPL-3.0-or-later
// What the readers of a message port want, and how far they have fallen behind.
#pragma once

#include <gnuradio/block.h>

namespace gr::precoding {

/// A block that may look only at the metadata of PDUs, which spares their publisher the data. The
/// metadata may then be a burst_facts.
class metadata_reader : public gr::block
{
public:
    virtual bool reads_data() const { return false; }

protected:
    using block::block;
};

/// Whether any subscriber of an output port may look at a PDU's data.
bool is_data_read(gr::basic_block& block, const pmt::pmt_t& port);

/// How many messages may wait for a block that has no handler, such as PDU to Tagged Stream. The
/// scheduler discards any more, and tells nobody but the log.
std::size_t message_queue_limit();

/// The most messages that wait at any subscriber of an output port that has not ended.
std::size_t longest_queue(gr::basic_block& block, const pmt::pmt_t& port);

/// Publish a message to each subscriber that will keep it. Return whether all of them would.
bool publish_if_room(gr::basic_block& block, const pmt::pmt_t& port, const pmt::pmt_t& message);

} // namespace gr::precoding
