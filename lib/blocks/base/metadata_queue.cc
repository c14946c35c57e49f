// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/metadata_queue.h"

#include <gnuradio/io_signature.h>

#include <chrono>
#include <utility>

namespace gr::precoding {

metadata_queue::metadata_queue(std::size_t capacity)
    : metadata_reader("metadata_queue", io_signature::make(0, 0, 0), io_signature::make(0, 0, 0)),
      d_capacity(capacity)
{
    message_port_register_in(d_port);
}

void metadata_queue::post(pmt::pmt_t port, pmt::pmt_t message)
{
    if (!pmt::eq(port, d_port)) {
        block::post(port, message); // the scheduler's own, such as the one that ends the block
        return;
    }
    std::unique_lock lock(d_mutex);
    if (d_queued.size() >= d_capacity) {
        ++d_dropped;
        return;
    }
    d_queued.push_back(pmt::car(message));
    if (d_queued.size() == d_batch) {
        lock.unlock();
        d_filled.notify_one();
    }
}

std::vector<pmt::pmt_t> metadata_queue::take(std::size_t batch, double seconds)
{
    std::unique_lock lock(d_mutex);
    d_batch = batch;
    d_filled.wait_for(lock, std::chrono::duration<double>(seconds), [&] {
        return d_closed || d_queued.size() >= batch;
    });
    d_emptied.notify_one();
    return std::exchange(d_queued, {});
}

bool metadata_queue::wait_for_room(std::size_t count, double seconds)
{
    std::unique_lock lock(d_mutex);
    d_capacity = SIZE_MAX;
    return d_emptied.wait_for(
        lock, std::chrono::duration<double>(seconds), [&] { return d_queued.size() < count; });
}

void metadata_queue::close()
{
    const std::scoped_lock lock(d_mutex);
    d_closed = true;
    d_filled.notify_one();
}

bool metadata_queue::exhausted() const
{
    const std::scoped_lock lock(d_mutex);
    return d_closed && d_queued.empty();
}

std::size_t metadata_queue::dropped() const
{
    const std::scoped_lock lock(d_mutex);
    return d_dropped;
}

} // namespace gr::precoding
