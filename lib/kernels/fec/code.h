// SPDX-License-Identifier: GPL-3.0-or-later
// The one table of channel codes. Names, header values, rates, help and GRC options follow from it.
#pragma once

#include "kernels/base/names.h"

#include <cstdint>
#include <string>

namespace gr::precoding::kernels {

/// The values are sent in burst headers: add to the end only.
enum class code_family : std::uint8_t { none, convolutional, turbo };

/// A family and a nominal rate in lowest terms, which leaves out the tail.
struct code {
    code_family family = code_family::none;
    std::uint8_t numerator = 1;
    std::uint8_t denominator = 1;

    static const code none;
    static const code conv_1_2;

    /// Whether a codec takes it. Ask this of a code that came over the air.
    bool is_valid() const;

    double rate() const { return static_cast<double>(numerator) / denominator; }
    std::string name() const;
    bool operator==(const code&) const = default;
};

inline constexpr code code::none{};
inline constexpr code code::conv_1_2{ code_family::convolutional, 1, 2 };

struct named_code {
    std::string_view name;
    code value;
    std::size_t puncturing_period; ///< in data bits
};

/// The index is sent in burst headers of version 1: add to the end only.
inline constexpr std::array<named_code, 7> named_codes{ {
    { "none", code::none, 0 },
    { "conv-1/2", code::conv_1_2, 1 },
    { "conv-2/3", { code_family::convolutional, 2, 3 }, 2 },
    { "conv-3/4", { code_family::convolutional, 3, 4 }, 3 },
    { "turbo-1/2", { code_family::turbo, 1, 2 }, 2 },
    { "turbo-3/4", { code_family::turbo, 3, 4 }, 6 },
    { "turbo-8/9", { code_family::turbo, 8, 9 }, 16 },
} };

inline constexpr auto code_names = names_of(named_codes);

/// The turbo code also has every rate between these two, from its circular buffer.
inline constexpr code lowest_turbo_rate{ code_family::turbo, 1, 12 };
inline constexpr code highest_turbo_rate{ code_family::turbo, 14, 15 };

/// The place of `kind` in named_codes, or the size of that table if it has none.
std::size_t named_index(code kind);

/// Take a name from the table, or turbo-N/M.
code parse_code(std::string_view text);

} // namespace gr::precoding::kernels
