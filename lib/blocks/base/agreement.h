// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/alphabet.h"
#include "blocks/base/block_shape.h"

#include <gnuradio/block.h>

namespace gr::precoding {

/// Parameters that must be the same in several blocks of a chain, or every second bit is wrong.
///
/// A sending block states its own in a tag on its first sample, such as
/// `block_framer;block=256;guard=32`. A later block compares, and logs each that differs.
class agreement
{
public:
    static constexpr const char* blocks = "blocks_used";

    /// `subject` is the tag's key. Only statements on one subject are compared.
    explicit agreement(const char* subject) : d_subject(pmt::mp(subject)) {}
    explicit agreement(const alphabet& symbols);
    explicit agreement(const block_shape& shape);

    agreement& with(const char* name, const std::string& value);
    agreement& with(const char* name, std::int64_t value)
    {
        return with(name, std::to_string(value));
    }

    const pmt::pmt_t& subject() const { return d_subject; }

    /// Add the tag, at offset 0, the first time that this is called, if there is anything to say.
    void state_once(const gr::basic_block& sender, std::vector<gr::tag_t>& tags);

    void check(std::span<const gr::tag_t> tags, gr::logger& logger) const;

private:
    pmt::pmt_t d_subject;
    std::vector<std::pair<std::string, std::string>> d_parameters;
    bool d_is_stated = false;
};

} // namespace gr::precoding
