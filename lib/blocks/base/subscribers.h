// SPDX-License-Identifier: GPL-3.0-or-later
// How far the readers of a message port have fallen behind.
#pragma once

#include <gnuradio/basic_block.h>

namespace gr::precoding {

/// How many messages may wait for a block that has no handler, such as PDU to Tagged Stream. The
/// scheduler discards any more, and tells nobody but the log.
std::size_t message_queue_limit();

/// The most messages that wait at any subscriber of an output port that has not ended.
std::size_t longest_queue(gr::basic_block& block, const pmt::pmt_t& port);

/// Publish a message to each subscriber that will keep it. Return whether all of them would.
bool publish_if_room(gr::basic_block& block, const pmt::pmt_t& port, const pmt::pmt_t& message);

} // namespace gr::precoding
