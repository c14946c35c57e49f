// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/link/link_ports.h"

#include "blocks/base/ports.h"

#include <gnuradio/io_signature.h>

#include <utility>

namespace gr::precoding {
namespace {

/// More than the longest packet, so that a full inlet always holds a whole one.
constexpr std::size_t queued_stream_bytes = 1U << 16U;

io_signature::sptr no_stream() { return io_signature::make(0, 0, 0); }
io_signature::sptr byte_stream() { return io_signature::make(1, 1, 1); }

} // namespace

void event_queue::push(std::string name, pmt::pmt_t message)
{
    const std::lock_guard lock(d_mutex);
    if (!d_closed) {
        d_events.emplace_back(std::move(name), std::move(message));
        d_changed.notify_one();
    }
}

void event_queue::wake()
{
    const std::lock_guard lock(d_mutex);
    d_woken = true;
    d_changed.notify_one();
}

std::vector<event_queue::event> event_queue::wait(double seconds)
{
    std::unique_lock lock(d_mutex);
    d_changed.wait_for(
        lock, std::chrono::duration<double>(seconds), [&] { return d_woken || !d_events.empty(); });
    d_woken = false;
    return std::exchange(d_events, {});
}

void event_queue::close()
{
    const std::lock_guard lock(d_mutex);
    d_closed = true;
}

message_bridge::message_bridge(event_queue::sptr events,
                               const std::string& input,
                               const std::vector<std::string>& outputs)
    : metadata_reader("message_bridge", no_stream(), no_stream()),
      d_events(std::move(events)),
      d_input(pmt::mp(input))
{
    message_port_register_in(d_input);
    set_msg_handler(d_input,
                    [this, input](const pmt::pmt_t& message) { d_events->push(input, message); });
    for (const std::string& output : outputs) {
        message_port_register_out(pmt::mp(output));
    }
}

void message_bridge::report_state()
{
    d_reports_state = true;
    // The usual handler would end this block and its subscribers at once, before the protocol's
    // thread has seen the last messages. A neighbour's "done" has the value 1, and finish()'s is 2.
    set_msg_handler(pmt::mp("system"), [this](const pmt::pmt_t& message) {
        if (pmt::eqv(pmt::cdr(message), pmt::from_long(2))) {
            system_handler(message);
            return;
        }
        take_waiting_messages();
        d_events->push("ended");
    });
}

bool message_bridge::publish(const std::string& port, const pmt::pmt_t& message)
{
    const std::lock_guard lock(d_mutex);
    if (d_is_running) {
        message_port_pub(pmt::mp(port), message);
    }
    return d_is_running;
}

std::optional<bool> message_bridge::is_connected(const std::string& port)
{
    const std::lock_guard lock(d_mutex);
    if (!d_is_running) {
        return std::nullopt;
    }
    return !pmt::is_null(message_subscribers(pmt::mp(port)));
}

std::optional<std::size_t> message_bridge::backlog(const std::string& port)
{
    const std::lock_guard lock(d_mutex);
    if (!d_is_running) {
        return std::nullopt;
    }
    return longest_queue(*this, pmt::mp(port));
}

void message_bridge::finish()
{
    // Posting reaches into the scheduler, whose state a restart replaces.
    const std::lock_guard lock(d_mutex);
    if (d_is_running) {
        _post(pmt::mp("system"), pmt::cons(pmt::mp("done"), pmt::from_long(2)));
    }
}

bool message_bridge::start()
{
    set_running(true);
    return true;
}

bool message_bridge::stop()
{
    take_waiting_messages();
    set_running(false);
    return true;
}

/// The scheduler can see "done" before a message that was posted ahead of it.
void message_bridge::take_waiting_messages()
{
    while (const pmt::pmt_t message = delete_head_nowait(d_input)) {
        dispatch_msg(d_input, message);
    }
}

void message_bridge::set_running(bool is_running)
{
    const std::lock_guard lock(d_mutex);
    d_is_running = is_running;
    if (d_reports_state) {
        d_events->push(is_running ? "started" : "stopped");
    }
}

byte_inlet::byte_inlet(event_queue::sptr events)
    : sync_block("byte_inlet", byte_stream(), no_stream()), d_events(std::move(events))
{
}

std::string byte_inlet::read(std::size_t count)
{
    const gr::thread::scoped_lock lock(d_mutex);
    if (d_bytes.size() < count && !d_has_ended) {
        return {};
    }
    std::string bytes = d_bytes.substr(0, count);
    d_bytes.erase(0, count);
    d_has_room.notify_one();
    return bytes;
}

bool byte_inlet::is_exhausted()
{
    const gr::thread::scoped_lock lock(d_mutex);
    return d_has_ended && d_bytes.empty();
}

void byte_inlet::finish()
{
    const gr::thread::scoped_lock lock(d_mutex);
    d_is_finishing = true;
    d_has_room.notify_one();
}

int byte_inlet::work(int count, gr_vector_const_void_star& in, gr_vector_void_star& /*out*/)
{
    gr::thread::scoped_lock lock(d_mutex);
    // The scheduler can interrupt this wait to stop the block.
    d_has_room.wait(lock, [&] { return d_bytes.size() < queued_stream_bytes || d_is_finishing; });
    if (d_is_finishing) {
        return WORK_DONE;
    }
    d_bytes.append(static_cast<const char*>(in[0]), count);
    d_events->wake();
    return count;
}

bool byte_inlet::check_topology(int /*inputs*/, int /*outputs*/)
{
    const unread_items unread = take_unread_input(*this);
    const gr::thread::scoped_lock lock(d_mutex);
    d_bytes.append(unread.bytes.begin(), unread.bytes.end());
    d_is_finishing = d_has_ended = false;
    return true;
}

bool byte_inlet::stop()
{
    const gr::thread::scoped_lock lock(d_mutex);
    d_has_ended = detail()->done();
    d_events->wake();
    return true;
}

byte_outlet::byte_outlet(event_queue::sptr events)
    : block("byte_outlet", no_stream(), byte_stream()), d_events(std::move(events))
{
}

bool byte_outlet::has_room()
{
    const gr::thread::scoped_lock lock(d_mutex);
    return d_bytes.size() < queued_stream_bytes;
}

void byte_outlet::write(std::string_view bytes)
{
    const gr::thread::scoped_lock lock(d_mutex);
    d_bytes += bytes;
    d_has_news.notify_one();
}

void byte_outlet::finish()
{
    const gr::thread::scoped_lock lock(d_mutex);
    d_is_finishing = true;
    d_has_news.notify_one();
}

bool byte_outlet::has_ended()
{
    const gr::thread::scoped_lock lock(d_mutex);
    return d_has_ended;
}

int byte_outlet::general_work(int count,
                              gr_vector_int& /*available*/,
                              gr_vector_const_void_star& /*in*/,
                              gr_vector_void_star& out)
{
    gr::thread::scoped_lock lock(d_mutex);
    // A source that gives nothing is put to sleep, so this waits here, where it can be stopped.
    d_has_news.wait(lock, [&] { return !d_bytes.empty() || d_is_finishing; });
    if (d_bytes.empty()) {
        return WORK_DONE;
    }
    const std::size_t given = d_bytes.copy(static_cast<char*>(out[0]), count);
    d_bytes.erase(0, given);
    d_events->wake();
    return static_cast<int>(given);
}

bool byte_outlet::check_topology(int inputs, int outputs)
{
    const gr::thread::scoped_lock lock(d_mutex);
    d_is_finishing = d_has_ended = false;
    return resumable_block::check_topology(inputs, outputs);
}

bool byte_outlet::stop()
{
    const gr::thread::scoped_lock lock(d_mutex);
    d_has_ended = detail()->done();
    d_events->wake();
    return true;
}

} // namespace gr::precoding
