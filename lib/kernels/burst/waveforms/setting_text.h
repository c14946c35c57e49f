// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/parameters.h"

#include <charconv>
#include <stdexcept>
#include <string>

namespace gr::precoding::kernels {

/// Read a setting's value. Throw, naming it, unless it is a whole number from low to high.
inline int whole_number(std::string_view setting, const std::string& text, int low, int high)
{
    int value = 0;
    const char* const end = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), end, value);
    if (error != std::errc{} || stop != end) {
        throw std::invalid_argument(std::string(setting) + " (" + text +
                                    ") must be a whole number from " + std::to_string(low) +
                                    " to " + std::to_string(high));
    }
    return in_range(setting, value, low, high);
}

} // namespace gr::precoding::kernels
