// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/precode/partition_phases.h"

#include "kernels/base/parameters.h"

namespace gr::precoding::kernels {

phase_encoding parse_phase_encoding(std::string_view text)
{
    return phase_encoding(choose("encoding", text, phase_encoding_names));
}

float checked_half_cell(double half_cell)
{
    return static_cast<float>(in_range("half_cell", half_cell, min_half_cell, max_half_cell));
}

} // namespace gr::precoding::kernels
