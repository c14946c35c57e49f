// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/types.h"

#include <array>
#include <memory>
#include <string_view>

namespace gr::precoding::kernels {

/// The values are sent in burst headers: add to the end only.
enum class code { none, conv_1_2, conv_2_3, conv_3_4, turbo_1_2, turbo_3_4, turbo_8_9 };

inline constexpr std::array<std::string_view, 7> code_names{ "none",     "conv-1/2",  "conv-2/3",
                                                             "conv-3/4", "turbo-1/2", "turbo-3/4",
                                                             "turbo-8/9" };

code parse_code(std::string_view text);

/// Every channel code behind one interface, for messages of any length up to `max_bits`:
/// termination, segmentation, puncturing and the channel interleaver are all inside.
/// An error stays local, so one message can hold many packets.
class codec
{
public:
    explicit codec(std::size_t max_bits);
    ~codec();

    static std::size_t coded_bits(code kind, std::size_t data_bits);

    /// `coded` holds coded_bits(kind, data.size()) bits.
    void encode(code kind, bits_in data, bits_out coded);

    /// `llrs` are true LLRs, ln P(1)/P(0), of any size.
    void decode(code kind, std::span<const float> llrs, bits_out data);

private:
    struct parts;
    std::unique_ptr<parts> d_parts;
};

} // namespace gr::precoding::kernels
