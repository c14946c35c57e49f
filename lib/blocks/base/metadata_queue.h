// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/subscribers.h"

#include <condition_variable>
#include <mutex>
#include <vector>

namespace gr::precoding {

/// Keeps the metadata of the PDUs that reach `in`, for a thread outside the flowgraph.
///
/// A message is queued on its sender's thread. A message handler would wake a thread for each, and
/// the scheduler can end a block before it has handled the last ones.
class metadata_queue : public metadata_reader
{
public:
    /// Messages beyond `capacity` are dropped, unless the source calls wait_for_room().
    explicit metadata_queue(std::size_t capacity);

    void post(pmt::pmt_t port, pmt::pmt_t message) override;

    /// Return all that is queued, once there are `batch` messages, or the queue is closed, or the
    /// time is up.
    std::vector<pmt::pmt_t> take(std::size_t batch, double seconds);

    /// Wait until fewer than `count` are queued, and say whether they are.
    bool wait_for_room(std::size_t count, double seconds);

    /// Say that no more will come.
    void close();

    /// Whether it is closed and empty.
    bool exhausted() const;
    std::size_t dropped() const;

private:
    const pmt::pmt_t d_port = pmt::mp("in");
    mutable std::mutex d_mutex;
    std::condition_variable d_filled;
    std::condition_variable d_emptied;
    std::vector<pmt::pmt_t> d_queued;
    std::size_t d_capacity;
    std::size_t d_batch = 1;
    std::size_t d_dropped = 0;
    bool d_closed = false;
};

} // namespace gr::precoding
