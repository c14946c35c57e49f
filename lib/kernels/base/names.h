// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <string_view>

namespace gr::precoding::kernels {

/// The `name` of each row of a table, as choose() takes them.
template <class Row, std::size_t Rows>
constexpr std::array<std::string_view, Rows> names_of(const std::array<Row, Rows>& table)
{
    std::array<std::string_view, Rows> names;
    for (std::size_t i = 0; i < Rows; ++i) {
        names[i] = table[i].name;
    }
    return names;
}

} // namespace gr::precoding::kernels
