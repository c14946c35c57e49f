// SPDX-License-Identifier: GPL-3.0-or-later
// How a block learns of the channel: from a setter, a message or a stream tag.
#pragma once

#include "kernels/estimate/report.h"

#include <gnuradio/block.h>

#include <functional>
#include <mutex>
#include <optional>

namespace gr::precoding {

struct knowledge_keys {
    pmt::pmt_t channel_taps = pmt::mp("channel_taps");
    pmt::pmt_t feedback_taps = pmt::mp("feedback_taps");
    pmt::pmt_t noise_variance = pmt::mp("noise_variance");
    pmt::pmt_t weights = pmt::mp("weights");
    pmt::pmt_t feedforward_taps = pmt::mp("feedforward_taps");
    pmt::pmt_t bias = pmt::mp("bias");
    pmt::pmt_t report = pmt::mp("report");

    static const knowledge_keys& get();
};

/// Whatever is absent stays as it was.
struct channel_knowledge {
    std::optional<std::vector<gr_complex>> channel_taps{};
    std::optional<std::vector<gr_complex>> feedback_taps{};
    std::optional<double> noise_variance{};
    std::optional<std::vector<gr_complex>> weights{};
    std::optional<std::vector<gr_complex>> feedforward_taps{};
    std::optional<double> bias{};

    /// Read one tag or entry. Another key gives nothing, and a value of the wrong type throws.
    static channel_knowledge from(const pmt::pmt_t& key, const pmt::pmt_t& value);

    bool empty() const;
    void update(channel_knowledge newer);

    /// Throw unless the taps are finite, the filter monic, and the numbers in their ranges.
    void check() const;
};

/// The feedback filter in a report, and nothing else.
channel_knowledge feedback_in_report(const kernels::channel_report& report);

/// The channel's taps and the noise in a report, or an exception if it has no taps. Its feedback
/// filter is only a wish, which the transmitter may not be using.
channel_knowledge channel_in_report(const kernels::channel_report& report);

/// A block's `report` port. It checks what arrives, and keeps the latest until a boundary.
class knowledge_port
{
public:
    /// Throws std::invalid_argument at knowledge that the block cannot use.
    using checker = std::function<void(const channel_knowledge&)>;
    /// Picks what the block wants from a report.
    using reader = std::function<channel_knowledge(const kernels::channel_report&)>;

    knowledge_port(gr::block& block, gr::logger_ptr logger, checker check, reader read);

    /// For constructors and setters, on any thread. Throws if the knowledge is refused.
    void offer(channel_knowledge knowledge);

    /// What has been offered or posted since the last call.
    channel_knowledge take();

    /// What a tag says. If that is refused, log why and give nothing.
    channel_knowledge read(const gr::tag_t& tag) const;

private:
    channel_knowledge parse(const pmt::pmt_t& message) const;

    gr::logger_ptr d_logger;
    checker d_check;
    reader d_read;
    std::mutex d_mutex;
    channel_knowledge d_waiting;
};

} // namespace gr::precoding
