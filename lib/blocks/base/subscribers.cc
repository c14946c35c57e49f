// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/subscribers.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>
#include <gnuradio/prefs.h>

namespace gr::precoding {
namespace {

/// Call `visit(block, input port)` for each subscriber.
template <class Visit>
void for_each_subscriber(gr::basic_block& block, const pmt::pmt_t& port, Visit visit)
{
    pmt::pmt_t rest = block.message_subscribers(port);
    for (; pmt::is_pair(rest); rest = pmt::cdr(rest)) {
        visit(*global_block_registry.block_lookup(pmt::caar(rest)), pmt::cdar(rest));
    }
}

} // namespace

bool is_data_read(gr::basic_block& block, const pmt::pmt_t& port)
{
    bool is_read = false;
    for_each_subscriber(block, port, [&](gr::basic_block& reader, const pmt::pmt_t& /*input*/) {
        const auto* ours = dynamic_cast<metadata_reader*>(&reader);
        is_read = is_read || ours == nullptr || ours->reads_data();
    });
    return is_read;
}

std::size_t message_queue_limit()
{
    // The scheduler's own setting, with its default.
    static const auto limit = gr::prefs::singleton()->get_long("DEFAULT", "max_messages", 100);
    return std::max(limit, 1L);
}

std::size_t longest_queue(gr::basic_block& block, const pmt::pmt_t& port)
{
    std::size_t longest = 0;
    for_each_subscriber(block, port, [&](gr::basic_block& reader, const pmt::pmt_t& input) {
        const auto detail = dynamic_cast<gr::block&>(reader).detail();
        if (detail && !detail->done()) {
            longest = std::max(longest, reader.nmsgs(input));
        }
    });
    return longest;
}

bool publish_if_room(gr::basic_block& block, const pmt::pmt_t& port, const pmt::pmt_t& message)
{
    bool reached_all = true;
    for_each_subscriber(block, port, [&](gr::basic_block& reader, const pmt::pmt_t& input) {
        // Of a queue that is not empty, empty_handled_p() tells that it has no handler.
        if (reader.nmsgs(input) >= message_queue_limit() && reader.empty_handled_p(input)) {
            reached_all = false;
        } else {
            reader.post(input, message);
        }
    });
    return reached_all;
}

} // namespace gr::precoding
