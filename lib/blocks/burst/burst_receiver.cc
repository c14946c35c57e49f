// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/precoding/burst_receiver.h>

#include "blocks/base/burst_keys.h"
#include "blocks/base/ports.h"
#include "blocks/base/resumable_block.h"
#include "blocks/base/subscribers.h"
#include "blocks/burst/decoder_pool.h"
#include "kernels/base/parameters.h"
#include "kernels/fec/soft_bits.h"

#include <gnuradio/io_signature.h>

#include <atomic>
#include <bit>
#include <utility>

namespace gr::precoding {
namespace {

/// The stream sink inside the receiver.
class burst_sink : public gr::block
{
public:
    explicit burst_sink(std::size_t threads)
        : block("burst_sink",
                io_signature::make(1, 1, sizeof(gr_complex)),
                io_signature::make(0, 0, 0)),
          d_demodulator([this](const auto& burst) { publish_rest(copy_out(burst)); },
                        [this](const auto& burst) { publish_early(burst); }),
          d_pool(d_demodulator,
                 threads,
                 { [this](const auto& burst) { return copy_out(burst); },
                   [this](const auto& output) { publish(output); } })
    {
        for (const pmt::pmt_t& port : ports()) {
            message_port_register_out(port);
        }
        ask_for_large_buffer();
    }

    std::array<pmt::pmt_t, 4> ports() const
    {
        return { d_keys.packets, d_keys.report, d_keys.bursts, d_keys.symbols };
    }

    void set_staleness(float staleness)
    {
        d_staleness = kernels::in_range("staleness", staleness, 0, 1);
    }

    std::size_t dropped() const { return d_dropped; }

    // The last sample is used but left in the buffer, so that the end of the stream brings a call.
    void forecast(int /*count*/, gr_vector_int& needed) override
    {
        needed[0] = input_has_ended(*this) ? 1 : 2;
    }

    int general_work(int /*count*/,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& /*out*/) override
    {
        const std::uint64_t first = nitems_read(0);
        get_tags_in_range(d_marks, 0, first, first + available[0], d_keys.mark);
        receive(items(in[0], available[0]), first, d_marks);

        d_holds_last = !is_last_input(*this, available[0]);
        if (!d_holds_last) {
            d_demodulator.flush();
        }
        consume_each(available[0] - (d_holds_last ? 1 : 0));
        return 0;
    }

    // A pause empties the input's buffer, so what waits there is received first.
    bool check_topology(int /*inputs*/, int /*outputs*/) override
    {
        unread_items unread = take_unread_input(*this);
        if (!unread.bytes.empty()) {
            find_readers();
            std::erase_if(unread.tags, [&](const tag_t& tag) { return tag.key != d_keys.mark; });
            const void* samples = unread.bytes.data();
            receive(items(samples, unread.bytes.size() / sizeof(gr_complex)), 0, unread.tags);
            d_holds_last = false;
            if (input_has_ended(*this)) {
                d_demodulator.flush();
            }
            d_pool.drain();
        }
        return true;
    }

    bool start() override
    {
        set_relative_rate(1, 1);
        find_readers();
        return true;
    }

    bool stop() override
    {
        d_pool.drain();
        ask_for_large_buffer();
        return true;
    }

private:
    /// What somebody reads. It changes only between runs, and is slow to look up.
    struct readers {
        bool packets, report, symbols, decisions;
    };

    void find_readers()
    {
        const auto is_heard = [&](const pmt::pmt_t& port) {
            return !pmt::is_null(message_subscribers(port));
        };
        d_readers = { is_heard(d_keys.packets),
                      is_heard(d_keys.report),
                      is_heard(d_keys.symbols),
                      is_data_read(*this, d_keys.bursts) };
    }

    /// With the default buffer, waking threads costs more than the receiver does. The scheduler
    /// sizes buffers by decimation, so the block claims some for as long as it is not running.
    void ask_for_large_buffer() { set_relative_rate(1, burst_buffer_items / 2); }

    /// Demodulate samples that start at offset `first`, and flush at each of their `marks`.
    void receive(kernels::samples_in samples, std::uint64_t first, std::span<const tag_t> marks)
    {
        std::size_t pushed = d_holds_last ? 1 : 0;
        d_demodulator.set_staleness(d_staleness);
        for (const tag_t& mark : marks) {
            const std::size_t end = mark.offset + 1 - first;
            if (d_holds_last && end == 1) {
                continue;
            }
            d_demodulator.push(samples.subspan(pushed, end - pushed));
            pushed = end;
            d_demodulator.flush();
            const pmt::pmt_t facts = pmt::dict_add(pmt::make_dict(), mark.key, mark.value);
            give(d_keys.bursts, pmt::cons(facts, pmt::make_u8vector(0, 0)));
        }
        d_demodulator.push(samples.subspan(pushed));
    }

    /// The air cannot be held back, so a PDU for which a reader has no room is counted as lost.
    void give(const pmt::pmt_t& port, const pmt::pmt_t& pdu)
    {
        if (!publish_if_room(*this, port, pdu) && std::has_single_bit(++d_dropped)) {
            d_logger->warn("dropped a PDU ({} so far): the reader of {} is too slow",
                           dropped(),
                           pmt::symbol_to_string(port));
        }
    }

    /// Copy what the readers want of a burst. Several threads may do this at once.
    burst_output copy_out(const kernels::decoded_burst& burst)
    {
        burst_output output{ std::make_shared<burst_facts>(burst), {}, {} };
        if (d_readers.symbols && !burst.symbols.empty()) {
            output.symbols = to_pmt(burst.symbols);
        }
        if (d_readers.decisions) {
            // PMT fills a new vector byte by byte, which takes longer than copying one into it.
            std::vector<std::uint8_t> decisions(burst.llrs.size());
            kernels::hard_decisions(burst.llrs, decisions);
            output.decisions = to_pmt(decisions);
        }
        return output;
    }

    /// A burst that the pool has decoded is published all at once. One that the demodulator decodes
    /// gives its packets early, and the rest once its report has been made.
    void publish(const burst_output& output)
    {
        if (d_readers.packets) {
            publish_packets(*output.facts);
        }
        publish_rest(output);
    }

    void publish_early(const kernels::decoded_burst& burst)
    {
        if (d_readers.packets) {
            publish_packets(burst_facts(burst));
        }
    }

    void publish_packets(const burst_facts& facts)
    {
        const pmt::pmt_t measurements = facts.measurements();
        for (const burst_facts::bytes packet : facts.packets()) {
            if (!packet.empty()) {
                give(d_keys.packets, pmt::cons(measurements, to_pmt(packet)));
            }
        }
    }

    void publish_rest(const burst_output& output)
    {
        const burst_facts& facts = *output.facts;
        if (facts.is_inverted() && !std::exchange(d_has_told_swap, true)) {
            d_logger->info("I and Q are swapped (the spectrum is inverted): undoing that");
        }
        if (d_readers.report) {
            give(d_keys.report, pmt::cons(pmt::make_dict(), to_pmt(facts.report())));
        }
        if (output.symbols) {
            give(d_keys.symbols, pmt::cons(facts.measurements(), output.symbols));
        }
        give(d_keys.bursts,
             output.decisions ? pmt::cons(facts.dictionary(), output.decisions)
                              : pmt::cons(output.facts, pmt::PMT_NIL));
    }

    const burst_keys d_keys;
    kernels::burst_demodulator d_demodulator;
    std::vector<tag_t> d_marks;
    bool d_holds_last = false;
    bool d_has_told_swap = false;
    readers d_readers{};
    std::atomic<float> d_staleness = 0;
    decoder_pool d_pool; // last, so that its threads end before what they use
    std::atomic<std::size_t> d_dropped = 0;
};

class burst_receiver_impl final : public burst_receiver
{
public:
    explicit burst_receiver_impl(std::shared_ptr<burst_sink> sink)
        : hier_block2("burst_receiver",
                      io_signature::make(1, 1, sizeof(gr_complex)),
                      io_signature::make(0, 0, 0)),
          d_sink(std::move(sink))
    {
        connect(self(), 0, d_sink, 0);
        for (const pmt::pmt_t& port : d_sink->ports()) {
            message_port_register_hier_out(port);
            msg_connect(d_sink, port, without_owning(*this), port);
        }
    }

    void set_staleness(float staleness) override { d_sink->set_staleness(staleness); }
    std::size_t dropped() const override { return d_sink->dropped(); }

private:
    const std::shared_ptr<burst_sink> d_sink;
};

} // namespace

burst_receiver::sptr burst_receiver::make(int guard, float staleness, int threads)
{
    // Each burst tells its own guard. The argument stays for the programs that give it.
    kernels::in_range("guard", guard, kernels::min_guard, kernels::max_feedback_taps);
    const auto sink =
        gnuradio::make_block_sptr<burst_sink>(kernels::in_range("threads", threads, 0, 64));
    sink->set_staleness(staleness);
    return gnuradio::make_block_sptr<burst_receiver_impl>(sink);
}

} // namespace gr::precoding
