// SPDX-License-Identifier: GPL-3.0-or-later
// What the bindings of blocks with filters share.
#pragma once

#include "bindings/arrays.h"

#include <gnuradio/block.h>
#include <gnuradio/precoding/modulation.h>

/// pybind11's own conversion would drop the imaginary parts of long doubles, and name nothing.
inline std::vector<gr_complex> tap_vector(const char* name, const py::object& given)
{
    const array<gr_complex> taps =
        py::module_::import("gnuradio.precoding._checks").attr("as_array")(name, given);
    return { taps.data(), taps.data() + taps.size() };
}

/// A modulation's name as it is, or the description of a GNU Radio constellation object.
inline std::string modulation_text(const py::object& given)
{
    if (py::isinstance<py::str>(given)) {
        return given.cast<std::string>();
    }
    if (!py::hasattr(given, "points") || !py::hasattr(given, "dimensionality")) {
        throw py::type_error("modulation must be a name, or a GNU Radio constellation object");
    }
    if (given.attr("dimensionality")().cast<int>() != 1) {
        throw py::value_error("modulation must have one point for each symbol");
    }
    return gr::precoding::modulation_of(tap_vector("modulation", given.attr("points")()));
}

/// The same for a block that takes and gives bits, where only the number of points matters.
inline std::string modulation_name(const py::object& given)
{
    const std::string text = modulation_text(given);
    return py::isinstance<py::str>(given) ? text : text.substr(0, text.find('@'));
}

template <class Block>
auto tap_setter(const char* name, void (Block::*set)(const std::vector<gr_complex>&))
{
    return
        [name, set](Block& self, const py::object& taps) { (self.*set)(tap_vector(name, taps)); };
}

template <class Block, class... Bases>
using block_class = py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>>;
