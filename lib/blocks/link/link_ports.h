// SPDX-License-Identifier: GPL-3.0-or-later
// The transceiver's ports, which join the flowgraph to the Python thread that runs the protocol.
//
// They only queue. No thread of the scheduler ever enters Python, because one that does so while
// the interpreter is shutting down aborts the process.
#pragma once

#include "blocks/base/resumable_block.h"
#include "blocks/base/subscribers.h"

#include <gnuradio/sync_block.h>

#include <condition_variable>
#include <optional>

namespace gr::precoding {

/// What the ports have to tell the protocol's thread, and what that thread sleeps on.
class event_queue
{
public:
    using sptr = std::shared_ptr<event_queue>;
    using event = std::pair<std::string, pmt::pmt_t>;

    void push(std::string name, pmt::pmt_t message = pmt::PMT_NIL);

    /// End the present or the next wait, with no event.
    void wake();

    /// Return the events so far, after waiting up to `seconds` for one.
    std::vector<event> wait(double seconds);

    /// Discard all later events, since nobody will take them.
    void close();

private:
    std::mutex d_mutex;
    std::condition_variable d_changed;
    std::vector<event> d_events;
    bool d_woken = false;
    bool d_closed = false;
};

/// Makes each message at its one input an event with that port's name, and has outputs to publish
/// on.
class message_bridge : public metadata_reader
{
public:
    message_bridge(event_queue::sptr events,
                   const std::string& input,
                   const std::vector<std::string>& outputs);

    /// Also report "started", "stopped", and "ended" when a block that feeds this one has ended.
    /// This block then goes on until finish().
    void report_state();

    /// Return whether the message went out, which it does only while the block runs. At other times
    /// the subscribers may be changing.
    bool publish(const std::string& port, const pmt::pmt_t& message);

    /// Whether an output has subscribers. Unknown unless the block runs.
    std::optional<bool> is_connected(const std::string& port);

    /// The most messages that wait at any subscriber of an output. Unknown unless the block runs.
    std::optional<std::size_t> backlog(const std::string& port);

    /// End this block, and so those that it feeds.
    void finish();

    /// The protocol has no use for a receiver's hard decisions.
    bool reads_data() const override { return d_input != pmt::mp("bursts"); }

    bool start() override;
    bool stop() override;

private:
    void take_waiting_messages();
    void set_running(bool is_running);

    const event_queue::sptr d_events;
    const pmt::pmt_t d_input;
    bool d_reports_state = false;
    std::mutex d_mutex;
    bool d_is_running = false;
};

/// Queues a stream of bytes, and holds it back while the queue is full.
class byte_inlet : public gr::sync_block
{
public:
    explicit byte_inlet(event_queue::sptr events);

    /// Return `count` bytes, or fewer if they are the last. Return none if they are yet to come.
    std::string read(std::size_t count);

    /// Whether the stream has ended, and not merely paused, and all of it has been read.
    bool is_exhausted();

    /// Take no more, which ends the block that feeds this one.
    void finish();

    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& out) override;
    bool check_topology(int inputs, int outputs) override;
    bool stop() override;

private:
    const event_queue::sptr d_events;
    gr::thread::mutex d_mutex;
    gr::thread::condition_variable d_has_room;
    std::string d_bytes;
    bool d_is_finishing = false;
    bool d_has_ended = false;
};

/// Gives queued bytes as a stream.
class byte_outlet : public resumable_block
{
public:
    explicit byte_outlet(event_queue::sptr events);

    bool has_room();
    void write(std::string_view bytes);

    /// End the stream after the bytes that are queued.
    void finish();

    /// Whether the stream has ended, as it also does when its reader wants no more.
    bool has_ended();

    int general_work(int count,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override;
    bool check_topology(int inputs, int outputs) override;
    bool stop() override;

private:
    const event_queue::sptr d_events;
    gr::thread::mutex d_mutex;
    gr::thread::condition_variable d_has_news;
    std::string d_bytes;
    bool d_is_finishing = false;
    bool d_has_ended = false;
};

} // namespace gr::precoding
