// SPDX-License-Identifier: GPL-3.0-or-later
// Dimension-partition QPSK (Chan and Zhuang 1999): what its precoder and its decoder agree on.
//
// The plane is tiled with square cells of side 2 half_cell. Number QPSK's phases pi/4, 3 pi/4,
// 5 pi/4 and 7 pi/4 from 0 to 3. The cells then stand for these, repeated in all directions, with
// the origin at the lower left corner:
//
//     3 2
//     1 0
//     2 3
//     0 1
#pragma once

#include "kernels/base/types.h"

#include <array>
#include <numbers>
#include <string_view>

namespace gr::precoding::kernels {

/// How data picks the phase. The values are sent in burst headers: add to the end only.
enum class phase_encoding {
    absolute,
    differential, ///< Each symbol's phase, less pi/4, is added to the last one.
    pi_4_dqpsk,   ///< All of it is added, so every other symbol has the cells rotated by pi/4.
};

inline constexpr std::array<std::string_view, 3> phase_encoding_names{ "absolute",
                                                                       "differential",
                                                                       "pi/4-dqpsk" };

phase_encoding parse_phase_encoding(std::string_view text);

/// Outside these a circle of radius 1 can miss the cells of some phase (section III-B).
inline constexpr double min_half_cell = 0.707;
inline constexpr double max_half_cell = 0.8;

/// Return `half_cell`, or throw if it is out of that range.
float checked_half_cell(double half_cell);

inline constexpr sample rotation_by_pi_4{ std::numbers::sqrt2_v<float> / 2,
                                          std::numbers::sqrt2_v<float> / 2 };

/// The number of the phase whose parts have these signs.
constexpr unsigned phase_of(bool left, bool below) { return (below ? 3U : 0U) ^ (left ? 1U : 0U); }

/// What differential encoding adds to a phase beyond the data, in multiples of pi/4.
constexpr unsigned extra_eighths(phase_encoding encoding)
{
    return encoding == phase_encoding::pi_4_dqpsk ? 1 : 0;
}

} // namespace gr::precoding::kernels
