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
#include <numbers>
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
          d_demodulator([this](const auto& burst) { publish(burst); }),
          d_pool(d_demodulator, threads)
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
        return true;
    }

    bool stop() override
    {
        d_pool.drain();
        ask_for_large_buffer();
        return true;
    }

private:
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

    bool is_heard(const pmt::pmt_t& port) { return !pmt::is_null(message_subscribers(port)); }

    void publish(const kernels::decoded_burst& burst)
    {
        if (burst.source->received.cleaned.cleaned().inverted &&
            !std::exchange(d_has_told_swap, true)) {
            d_logger->info("I and Q are swapped (the spectrum is inverted): undoing that");
        }
        const pmt::pmt_t facts = measurements(*burst.source);
        const pmt::pmt_t packets = pmt::make_vector(burst.packets.size(), pmt::PMT_NIL);
        for (std::size_t i = 0; i < burst.packets.size(); ++i) {
            if (!burst.packets[i].empty()) {
                pmt::vector_set(packets, i, to_pmt(burst.packets[i]));
                give(d_keys.packets, pmt::cons(facts, pmt::vector_ref(packets, i)));
            }
        }
        if (is_heard(d_keys.report)) {
            give(d_keys.report, pmt::cons(pmt::make_dict(), to_pmt(burst.report)));
        }
        if (is_heard(d_keys.symbols) && !burst.symbols.empty()) {
            give(d_keys.symbols, pmt::cons(facts, to_pmt(burst.symbols)));
        }
        if (is_heard(d_keys.bursts)) {
            const pmt::pmt_t all = pmt::acons(d_keys.packets, packets, details(burst, facts));
            const bool is_wanted = is_data_read(*this, d_keys.bursts);
            give(d_keys.bursts, pmt::cons(all, is_wanted ? decisions(burst.llrs) : pmt::PMT_NIL));
        }
    }

    pmt::pmt_t measurements(const kernels::opened_burst& burst) const
    {
        const kernels::channel_estimate& channel = burst.received.channel;
        const double snr_db = -10 * std::log10(channel.noise_variance);
        const double offset = burst.received.sync.phase_increment / std::numbers::pi;
        // Every key is new, so the search that dict_add() would make for it is spared.
        pmt::pmt_t facts = pmt::acons(d_keys.snr_db, pmt::from_double(snr_db), pmt::make_dict());
        facts = pmt::acons(d_keys.frequency_offset, pmt::from_double(offset), facts);
        facts = pmt::acons(d_keys.channel, to_pmt(channel.response), facts);
        return pmt::acons(
            d_keys.sample, pmt::from_long(std::max<long>(burst.on_air.begin, 0)), facts);
    }

    pmt::pmt_t details(const kernels::decoded_burst& burst, pmt::pmt_t facts) const
    {
        const kernels::burst_header& header = burst.source->header;
        const auto add = [&](const pmt::pmt_t& key, const pmt::pmt_t& value) {
            facts = pmt::acons(key, value, facts);
        };
        const auto name = [](const auto& names, auto value) {
            return pmt::mp(std::string(names[static_cast<std::size_t>(value)]));
        };
        add(d_keys.samples, pmt::from_long(static_cast<long>(burst.source->on_air.size())));
        add(d_keys.scheme, name(kernels::scheme_names, header.scheme));
        add(d_keys.modulation, name(kernels::modulation_names, header.modulation));
        add(d_keys.code, pmt::mp(header.code.name()));
        add(d_keys.precoded, pmt::from_bool(header.precoded));
        add(d_keys.sinr_db, pmt::from_double(10 * std::log10(burst.sinr)));
        add(d_keys.version, pmt::from_long(header.version));
        add(d_keys.guard, pmt::from_long(static_cast<long>(header.guard)));
        add(d_keys.block, pmt::from_long(static_cast<long>(header.block)));
        add(d_keys.inverted, pmt::from_bool(burst.source->received.cleaned.cleaned().inverted));
        add(d_keys.control, to_pmt(burst.control));
        add(d_keys.report, to_pmt(burst.report));
        if (!burst.groups.empty()) {
            add(d_block_ids, block_ids(burst.groups));
            add(d_information,
                pmt::init_f32vector(burst.information.size(), burst.information.data()));
        }
        return facts;
    }

    static pmt::pmt_t block_ids(std::span<const kernels::block_group> groups)
    {
        std::vector<std::uint32_t> ids;
        for (const kernels::block_group& group : groups) {
            for (std::size_t i = 0; i < group.count; ++i) {
                ids.push_back(static_cast<std::uint16_t>(group.first_id + i));
            }
        }
        return pmt::init_u32vector(ids.size(), ids);
    }

    /// PMT fills a new vector byte by byte, which takes longer than copying one into it.
    pmt::pmt_t decisions(std::span<const float> llrs)
    {
        d_decisions.resize(llrs.size());
        kernels::hard_decisions(llrs, d_decisions);
        return to_pmt(d_decisions);
    }

    std::vector<std::uint8_t> d_decisions;
    const burst_keys d_keys;
    const pmt::pmt_t d_block_ids = pmt::mp("block_ids");
    const pmt::pmt_t d_information = pmt::mp("information");
    kernels::burst_demodulator d_demodulator;
    std::vector<tag_t> d_marks;
    bool d_holds_last = false;
    bool d_has_told_swap = false;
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
