// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/agreement.h"

#include <utility>

namespace gr::precoding {

agreement::agreement(const alphabet& symbols) : agreement("modulation_used")
{
    with("modulation", symbols.name());
}

agreement::agreement(const block_shape& shape) : agreement(blocks)
{
    with("block", static_cast<std::int64_t>(shape.block));
    with("guard", static_cast<std::int64_t>(shape.guard));
    if (shape.guard > 0) {
        with("guard_type", shape.prefix > 0 ? "cyclic-prefix" : "known-word");
    }
}

agreement& agreement::with(const char* name, const std::string& value)
{
    d_parameters.emplace_back(name, value);
    return *this;
}

void agreement::state_once(const gr::basic_block& sender, std::vector<gr::tag_t>& tags)
{
    if (std::exchange(d_is_stated, true) || d_parameters.empty()) {
        return;
    }
    std::string text = sender.name();
    for (const auto& [name, value] : d_parameters) {
        text.append(";").append(name).append("=").append(value);
    }
    gr::tag_t& tag = tags.emplace_back();
    tag.offset = 0;
    tag.key = d_subject;
    tag.value = pmt::mp(text);
}

void agreement::check(std::span<const gr::tag_t> tags, gr::logger& logger) const
{
    for (const gr::tag_t& tag : tags) {
        if (tag.key != d_subject || !pmt::is_symbol(tag.value)) {
            continue;
        }
        const std::string text = pmt::symbol_to_string(tag.value);
        const auto field_at = [&](std::size_t at) {
            return text.substr(at, text.find(';', at) - at);
        };
        for (const auto& [name, ours] : d_parameters) {
            const std::size_t at = text.find(";" + name + "=");
            const std::string theirs =
                at == std::string::npos ? ours : field_at(at + name.size() + 2);
            if (theirs != ours) {
                logger.warn("{:s} is {:s} here, but {:s} in {:s}: give both the same",
                            name,
                            ours,
                            theirs,
                            field_at(0));
            }
        }
    }
}

} // namespace gr::precoding
