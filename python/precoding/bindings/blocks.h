// SPDX-License-Identifier: GPL-3.0-or-later
// What the bindings of blocks with filters share.
#pragma once

#include "bindings/arrays.h"

#include <gnuradio/block.h>

/// pybind11's own conversion would drop the imaginary parts of long doubles, and name nothing.
inline std::vector<gr_complex> tap_vector(const char* name, const py::object& given)
{
    const array<gr_complex> taps =
        py::module_::import("gnuradio.precoding._checks").attr("as_array")(name, given);
    return { taps.data(), taps.data() + taps.size() };
}

template <class Block>
auto tap_setter(const char* name, void (Block::*set)(const std::vector<gr_complex>&))
{
    return
        [name, set](Block& self, const py::object& taps) { (self.*set)(tap_vector(name, taps)); };
}

template <class Block, class... Bases>
using block_class = py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>>;
