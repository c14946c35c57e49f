// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/precoding/burst_transmitter.h>

#include "blocks/base/burst_keys.h"
#include "blocks/base/ports.h"
#include "blocks/base/resumable_block.h"
#include "blocks/burst/burst_request.h"
#include "kernels/base/parameters.h"
#include "kernels/dsp/pulse.h"

#include <gnuradio/io_signature.h>

#include <atomic>
#include <bit>
#include <deque>

namespace gr::precoding {
namespace {

constexpr std::size_t most_queued_bursts = 65536;
constexpr std::size_t most_queued_bytes = 64U << 20U;

struct transmitter_settings {
    kernels::burst_header format;
    bool precodes = true;
    bool carry_taps = true;
    int report_lifetime = 0;
    float amplitude = 0;
    std::size_t gap = 0; // symbols
};

/// The stream source inside the transmitter.
class burst_source : public resumable_block
{
public:
    burst_source()
        : block("burst_source",
                io_signature::make(0, 0, 0),
                io_signature::make(1, 1, sizeof(gr_complex)))
    {
        set_min_output_buffer(0, burst_buffer_items);
        message_port_register_in(d_keys.packets);
        message_port_register_in(d_keys.report);
        message_port_register_out(d_keys.sent);
        set_msg_handler(d_keys.packets, [this](const pmt::pmt_t& pdu) { enqueue(pdu); });
        set_msg_handler(d_keys.report, [this](const pmt::pmt_t& pdu) { take_report(pdu); });
    }

    const kernels::waveform_set& waveforms() const { return d_modulator.waveforms(); }

    /// Apply `change` to a copy of the settings, and keep that if bursts can have them.
    template <class Change>
    void configure(Change change)
    {
        const std::lock_guard lock(d_mutex);
        transmitter_settings changed = d_settings;
        change(changed);
        if (const char* rule = waveforms().fault(changed.format)) {
            throw std::invalid_argument(rule);
        }
        d_settings = changed;
    }

    void enqueue(const pmt::pmt_t& pdu)
    {
        const std::lock_guard lock(d_mutex);
        if (d_queue.size() >= most_queued_bursts || d_queued_bytes > most_queued_bytes) {
            drop("the queue is full");
            return;
        }
        for (pmt::pmt_t& piece : split_to_fit(pdu)) {
            d_queued_bytes += size_of(piece);
            d_queue.push_back(std::move(piece));
        }
    }

    void finish() { d_is_finishing = true; }

    /// The scheduler sleeps until a message comes, or a neighbour moves.
    void wake()
    {
        const std::lock_guard lock(d_mutex);
        if (d_running) {
            d_running->d_tpb.notify_msg();
        }
    }

    void take_report(const pmt::pmt_t& message)
    {
        const auto bytes = bytes_in(message);
        kernels::channel_report report;
        if (const char* fault = bytes ? unpack_report(*bytes, report) : "it is not bytes") {
            d_logger->warn("ignored a report: {}", fault);
            return;
        }
        const std::lock_guard lock(d_mutex);
        d_report = message;
        d_report_age = 0;
    }

    std::size_t backlog()
    {
        const std::lock_guard lock(d_mutex);
        return d_queue.size();
    }

    std::size_t dropped() const { return d_dropped; }

    int general_work(int count,
                     gr_vector_int& /*available*/,
                     gr_vector_const_void_star& /*in*/,
                     gr_vector_void_star& out) override
    {
        // Read first, since whatever was queued before finish() must still be sent.
        const bool is_finishing = d_is_finishing;
        auto room = items(out[0], count);
        while (!room.empty()) {
            const std::uint64_t offset = nitems_written(0) + count - room.size();
            if (d_silence == 0 && !start_burst(offset)) {
                break;
            }
            const std::size_t copied = std::min(room.size(), d_samples.size());
            const std::size_t zeros = std::min(room.size() - copied, d_silence);
            std::fill_n(std::copy_n(d_samples.begin(), copied, room.begin()), zeros, gr_complex{});
            d_samples = d_samples.subspan(copied);
            d_silence -= zeros;
            room = room.subspan(copied + zeros);
            if (d_silence == 0) {
                tag_end(offset + copied + zeros - 1);
            }
        }
        const int produced = count - static_cast<int>(room.size());
        return produced == 0 && is_finishing ? WORK_DONE : produced;
    }

    // The scheduler forgets in a pause that the block which feeds this one has ended.
    bool start() override
    {
        const std::lock_guard lock(d_mutex);
        d_running = detail();
        return resumable_block::start();
    }

    bool stop() override
    {
        const std::lock_guard lock(d_mutex);
        d_running = nullptr;
        d_is_finishing = !detail()->done() && (d_is_finishing || finished());
        return true;
    }

    // A stream that has ended, but has not been read to its end, must end again after a pause.
    bool check_topology(int inputs, int outputs) override
    {
        if (detail() && detail()->done() && is_still_read()) {
            d_is_finishing = true;
        }
        return resumable_block::check_topology(inputs, outputs);
    }

private:
    bool is_still_read() const
    {
        const gr::buffer_sptr buffer = detail()->output(0);
        for (std::size_t i = 0; i < buffer->nreaders(); ++i) {
            if (!buffer->reader(i)->link()->detail()->done()) {
                return true;
            }
        }
        return false;
    }

    static std::size_t size_of(const pmt::pmt_t& pdu)
    {
        const auto bytes = bytes_in(pdu);
        return bytes ? bytes->size() : 0;
    }

    void drop(const char* cause)
    {
        // A flood of bad PDUs must not become a flood of warnings.
        const std::size_t count = ++d_dropped;
        if (count <= 10 || std::has_single_bit(count)) {
            d_logger->warn("dropped a PDU ({} so far): {}", count, cause);
        }
    }

    /// Take the next PDU, with the settings and the report that it is to go with.
    bool dequeue(transmitter_settings& settings, pmt::pmt_t& report)
    {
        // The scheduler can see "done" before a PDU that was posted ahead of it.
        while (const pmt::pmt_t pdu = delete_head_nowait(d_keys.packets)) {
            enqueue(pdu);
        }
        const std::lock_guard lock(d_mutex);
        if (d_queue.empty()) {
            return false;
        }
        d_pdu = std::move(d_queue.front());
        d_queue.pop_front();
        d_queued_bytes -= size_of(d_pdu);
        settings = d_settings;
        if (settings.report_lifetime > 0 && ++d_report_age > settings.report_lifetime) {
            d_report = pmt::PMT_NIL;
        }
        report = settings.precodes ? d_report : pmt::PMT_NIL;
        return true;
    }

    bool start_burst(std::uint64_t offset)
    {
        transmitter_settings settings;
        pmt::pmt_t report;
        while (dequeue(settings, report)) {
            try {
                kernels::burst_request request;
                request.format = settings.format;
                request.report = bytes_in(report).value_or(request.report);
                request.carry_taps = settings.carry_taps;
                read_burst_request(d_pdu, request, d_groups);
                const auto burst = d_modulator.modulate(request, settings.amplitude);
                if (burst.fault != nullptr) {
                    throw std::invalid_argument(burst.fault);
                }
                tag_start(offset, burst);
                d_samples = burst.samples;
                d_silence = 2 * std::max(settings.gap, burst.least_silence);
                describe(burst);
                return true;
            } catch (const std::exception& error) {
                drop(error.what());
            }
        }
        return false;
    }

    void tag_start(std::uint64_t offset, const kernels::modulated_burst& burst)
    {
        pmt::pmt_t rest = metadata_item(d_pdu, d_keys.tags);
        for (; pmt::is_pair(rest); rest = pmt::cdr(rest)) {
            add_item_tag(0, offset, pmt::caar(rest), pmt::cdar(rest));
        }
        add_item_tag(0, offset, d_keys.tx_sob, pmt::PMT_T);
        add_item_tag(0, offset, d_keys.symbol_energy, pmt::from_double(burst.symbol_energy));
    }

    void tag_end(std::uint64_t offset)
    {
        add_item_tag(0, offset, d_keys.tx_eob, pmt::PMT_T);
        if (const pmt::pmt_t mark = metadata_item(d_pdu, d_keys.mark); !pmt::is_null(mark)) {
            add_item_tag(0, offset, d_keys.mark, mark);
        }
    }

    void describe(const kernels::modulated_burst& burst)
    {
        if (pmt::is_null(message_subscribers(d_keys.sent))) {
            return;
        }
        const auto samples = static_cast<long>(burst.samples.size() + d_silence);
        pmt::pmt_t facts = pmt::make_dict();
        facts = pmt::dict_add(facts, d_keys.samples, pmt::from_long(samples));
        facts = pmt::dict_add(facts, d_keys.precoded, pmt::from_bool(burst.precoded));
        facts =
            pmt::dict_add(facts, d_keys.papr_db, pmt::from_double(kernels::papr_db(burst.samples)));
        message_port_pub(d_keys.sent, pmt::cons(facts, to_pmt(burst.coded_bits)));
    }

    const burst_keys d_keys;
    kernels::burst_modulator d_modulator;
    pmt::pmt_t d_pdu;
    std::vector<kernels::block_group> d_groups;
    kernels::samples_in d_samples;
    std::size_t d_silence = 0;
    std::atomic<std::size_t> d_dropped = 0;
    std::atomic<bool> d_is_finishing = false;

    std::mutex d_mutex; // guards all below
    block_detail_sptr
        d_running; // detail() itself is unsafe on other threads: a restart replaces it
    transmitter_settings d_settings;
    std::deque<pmt::pmt_t> d_queue;
    std::size_t d_queued_bytes = 0;
    pmt::pmt_t d_report = pmt::PMT_NIL;
    std::int64_t d_report_age = 0;
};

class burst_transmitter_impl final : public burst_transmitter
{
public:
    explicit burst_transmitter_impl(std::shared_ptr<burst_source> source)
        : hier_block2("burst_transmitter",
                      io_signature::make(0, 0, 0),
                      io_signature::make(1, 1, sizeof(gr_complex))),
          d_source(std::move(source))
    {
        connect(d_source, 0, self(), 0);
        for (const pmt::pmt_t& port : { d_keys.packets, d_keys.report }) {
            message_port_register_hier_in(port);
            msg_connect(without_owning(*this), port, d_source, port);
        }
        message_port_register_hier_out(d_keys.sent);
        msg_connect(d_source, d_keys.sent, without_owning(*this), d_keys.sent);
    }

    void set_modulation(const std::string& modulation) override
    {
        const auto chosen = static_cast<kernels::modulation>(
            kernels::choose("modulation", modulation, kernels::burst_modulation_names));
        d_source->configure([&](auto& settings) { settings.format.modulation = chosen; });
    }

    void set_code(const std::string& code) override
    {
        d_source->configure(
            [&](auto& settings) { settings.format.code = kernels::parse_code(code); });
    }

    void set_mode(const std::string& mode) override
    {
        static constexpr std::array<std::string_view, 2> modes{ "thp", "fde" };
        const bool precodes = kernels::choose("mode", mode, modes) == 0;
        d_source->configure([&](auto& settings) { settings.precodes = precodes; });
    }

    void set_amplitude(float amplitude) override
    {
        kernels::check_range("amplitude", amplitude, 1e-4, kernels::peak_limit);
        d_source->configure([&](auto& settings) { settings.amplitude = amplitude; });
    }

    void send(const pmt::pmt_t& pdu) override
    {
        d_source->enqueue(pdu);
        d_source->wake();
    }

    void set_report(const pmt::pmt_t& report) override { d_source->take_report(report); }

    void finish() override
    {
        d_source->finish();
        d_source->wake();
    }

    std::size_t backlog() const override { return d_source->backlog(); }
    std::size_t dropped() const override { return d_source->dropped(); }

private:
    const burst_keys d_keys;
    const std::shared_ptr<burst_source> d_source;
};

} // namespace

burst_transmitter::sptr burst_transmitter::make(const std::string& modulation,
                                                const std::string& code,
                                                const std::string& mode,
                                                const std::string& scheme,
                                                const std::map<std::string, std::string>& settings,
                                                int block,
                                                int guard,
                                                bool carry_taps,
                                                int report_lifetime,
                                                float amplitude,
                                                int gap,
                                                int burst_version)
{
    const auto source = gnuradio::make_block_sptr<burst_source>();
    source->configure([&](transmitter_settings& chosen) {
        chosen.format = source->waveforms().header_for(
            scheme, settings, modulation, code, block, guard, burst_version);
        chosen.carry_taps = carry_taps;
        chosen.report_lifetime = kernels::in_range("report_lifetime", report_lifetime, 0, 1e9);
        chosen.gap = kernels::in_range("gap", gap, 0, 1e8);
    });
    auto transmitter = gnuradio::make_block_sptr<burst_transmitter_impl>(source);
    transmitter->set_mode(mode);
    transmitter->set_amplitude(amplitude);
    return transmitter;
}

} // namespace gr::precoding
