// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/channel_knowledge.h"

#include "blocks/base/ports.h"
#include "kernels/base/parameters.h"

#include <numeric>
#include <utility>

namespace gr::precoding {
namespace {

template <class T>
std::vector<gr_complex> as_complex_taps(const std::vector<T>& values)
{
    return { values.begin(), values.end() };
}

/// Python makes any of these from an array or a list.
std::vector<gr_complex> taps_in_value(const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    if (pmt::is_c32vector(value)) {
        return pmt::c32vector_elements(value);
    }
    if (pmt::is_c64vector(value)) {
        return as_complex_taps(pmt::c64vector_elements(value));
    }
    if (pmt::is_f32vector(value)) {
        return as_complex_taps(pmt::f32vector_elements(value));
    }
    if (pmt::is_f64vector(value)) {
        return as_complex_taps(pmt::f64vector_elements(value));
    }
    const std::string rule = pmt::symbol_to_string(key) + " must be a vector of numbers";
    if (!pmt::is_vector(value) && !pmt::is_tuple(value)) {
        throw std::invalid_argument(rule);
    }
    const pmt::pmt_t list = pmt::to_tuple(value);
    std::vector<gr_complex> taps(pmt::length(list));
    for (std::size_t i = 0; i < taps.size(); ++i) {
        const pmt::pmt_t tap = pmt::tuple_ref(list, i);
        if (!pmt::is_complex(tap) && !pmt::is_real(tap) && !pmt::is_integer(tap)) {
            throw std::invalid_argument(rule);
        }
        taps[i] = pmt::to_complex(tap);
    }
    return taps;
}

void read_value(const pmt::pmt_t& key,
                const pmt::pmt_t& value,
                std::optional<std::vector<gr_complex>>& taps)
{
    taps = taps_in_value(key, value);
}

void read_value(const pmt::pmt_t& key, const pmt::pmt_t& value, std::optional<double>& number)
{
    if (!pmt::is_real(value) && !pmt::is_integer(value)) {
        throw std::invalid_argument(pmt::symbol_to_string(key) + " must be a real number");
    }
    number = pmt::to_double(value);
}

/// Call `visit(key, pointer to member)` for each thing that can be known.
template <class Visit>
void for_each_field(Visit visit)
{
    const knowledge_keys& keys = knowledge_keys::get();
    visit(keys.channel_taps, &channel_knowledge::channel_taps);
    visit(keys.feedback_taps, &channel_knowledge::feedback_taps);
    visit(keys.noise_variance, &channel_knowledge::noise_variance);
    visit(keys.weights, &channel_knowledge::weights);
    visit(keys.feedforward_taps, &channel_knowledge::feedforward_taps);
    visit(keys.bias, &channel_knowledge::bias);
}

} // namespace

const knowledge_keys& knowledge_keys::get()
{
    static const knowledge_keys keys;
    return keys;
}

channel_knowledge channel_knowledge::from(const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    channel_knowledge knowledge;
    for_each_field([&](const pmt::pmt_t& name, auto field) {
        if (key == name) {
            read_value(key, value, knowledge.*field);
        }
    });
    return knowledge;
}

bool channel_knowledge::empty() const
{
    bool any = false;
    for_each_field([&](const pmt::pmt_t&, auto field) { any = any || this->*field; });
    return !any;
}

void channel_knowledge::update(channel_knowledge newer)
{
    for_each_field([&](const pmt::pmt_t&, auto field) {
        if (newer.*field) {
            this->*field = std::move(newer.*field);
        }
    });
}

void channel_knowledge::check() const
{
    if (channel_taps) {
        kernels::check_finite("channel_taps", *channel_taps);
    }
    if (feedback_taps) {
        kernels::in_range(
            "number of feedback_taps", feedback_taps->size(), 1, kernels::max_feedback_taps + 1);
        kernels::check_finite("feedback_taps", *feedback_taps);
        if (std::abs(feedback_taps->front() - 1.0F) > 1e-4F) {
            throw std::invalid_argument(
                "feedback_taps must start with 1: divide them by the first");
        }
    }
    if (noise_variance) {
        kernels::check_range("noise_variance", *noise_variance, 0, 1e30);
    }
    if (weights) {
        kernels::check_finite("weights", *weights);
    }
    if (feedforward_taps) {
        kernels::check_finite("feedforward_taps", *feedforward_taps);
    }
    if (bias) {
        kernels::check_range("bias", *bias, 0, 1);
    }
}

channel_knowledge feedback_in_report(const kernels::channel_report& report)
{
    const kernels::samples_in taps = report.feedback.view();
    return { .feedback_taps = std::vector(taps.begin(), taps.end()) };
}

channel_knowledge channel_in_report(const kernels::channel_report& report)
{
    const kernels::samples_in taps = report.channel.view();
    if (taps.empty()) {
        throw std::invalid_argument("the report has no channel taps: set report_channel");
    }
    const double energy =
        std::accumulate(taps.begin(), taps.end(), 0.0, [](double sum, gr_complex tap) {
            return sum + std::norm(tap);
        });
    return { .channel_taps = std::vector(taps.begin(), taps.end()),
             .noise_variance = energy / std::pow(10, report.snr_db / 10) };
}

knowledge_port::knowledge_port(gr::block& block, gr::logger_ptr logger, checker check, reader read)
    : d_logger(std::move(logger)), d_check(std::move(check)), d_read(std::move(read))
{
    block.message_port_register_in(knowledge_keys::get().report);
    block.set_msg_handler(knowledge_keys::get().report, [this](const pmt::pmt_t& message) {
        try {
            offer(parse(message));
        } catch (const std::logic_error& error) {
            d_logger->warn("dropped a message: {:s}", error.what());
        }
    });
}

channel_knowledge knowledge_port::parse(const pmt::pmt_t& message) const
{
    if (const auto bytes = bytes_in(message)) {
        kernels::channel_report report;
        if (const char* fault = kernels::unpack_report(*bytes, report)) {
            throw std::invalid_argument(std::string("not a channel report: ") + fault);
        }
        return d_read(report);
    }
    channel_knowledge knowledge;
    pmt::pmt_t entries = pmt::is_dict(message) ? message : pmt::list1(message);
    for (; pmt::is_pair(entries) && pmt::is_pair(pmt::car(entries)); entries = pmt::cdr(entries)) {
        knowledge.update(channel_knowledge::from(pmt::caar(entries), pmt::cdar(entries)));
    }
    if (knowledge.empty()) {
        throw std::invalid_argument("it must be a packed report, or a pair or dict with a key "
                                    "such as channel_taps or feedback_taps");
    }
    return knowledge;
}

void knowledge_port::offer(channel_knowledge knowledge)
{
    knowledge.check();
    d_check(knowledge);
    const std::lock_guard lock(d_mutex);
    d_waiting.update(std::move(knowledge));
}

channel_knowledge knowledge_port::take()
{
    const std::lock_guard lock(d_mutex);
    return std::exchange(d_waiting, {});
}

channel_knowledge knowledge_port::read(const gr::tag_t& tag) const
{
    try {
        channel_knowledge knowledge = channel_knowledge::from(tag.key, tag.value);
        knowledge.check();
        d_check(knowledge);
        return knowledge;
    } catch (const std::logic_error& error) {
        d_logger->warn("ignored the tag on sample {:d}: {:s}", tag.offset, error.what());
        return {};
    }
}

} // namespace gr::precoding
