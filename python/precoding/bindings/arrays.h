// SPDX-License-Identifier: GPL-3.0-or-later
// NumPy arrays as the spans that kernels take.
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <span>

namespace py = pybind11;

/// Any array or list, converted to contiguous T only if it is not that already.
template <class T>
using array = py::array_t<T, py::array::c_style | py::array::forcecast>;

template <class T>
std::span<const T> view(const array<T>& values)
{
    return { values.data(), static_cast<std::size_t>(values.size()) };
}

template <class T>
array<T> copy_of(std::span<const T> values)
{
    return array<T>(static_cast<py::ssize_t>(values.size()), values.data());
}

/// Return a new array of `count` items, written by `fill(span)` with the GIL released.
template <class T, class Fill>
array<T> filled(std::size_t count, Fill fill)
{
    array<T> result(static_cast<py::ssize_t>(count));
    const std::span<T> out(result.mutable_data(), count);
    {
        const py::gil_scoped_release released;
        fill(out);
    }
    return result;
}
