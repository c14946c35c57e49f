// SPDX-License-Identifier: GPL-3.0-or-later
// Checks on what users pass. Each throws std::invalid_argument that names the parameter.
#pragma once

#include "kernels/base/types.h"

#include <string_view>

namespace gr::precoding::kernels {

/// Throw unless low <= value <= high. A NaN is out of every range.
void check_range(std::string_view parameter, double value, double low, double high);

/// Return `value` once check_range() has passed it, for use in an initialiser list.
template <class T>
T in_range(std::string_view parameter, T value, double low, double high)
{
    check_range(parameter, static_cast<double>(value), low, high);
    return value;
}

/// Throw if any value is NaN or infinite.
void check_finite(std::string_view parameter, samples_in values);

/// Return the index of the name that `text` spells. Letter case, punctuation and the side
/// on which a number stands are ignored, so "QAM-16" finds "16qam". The error suggests the
/// nearest name.
std::size_t
choose(std::string_view parameter, std::string_view text, std::span<const std::string_view> names);

} // namespace gr::precoding::kernels
