// SPDX-License-Identifier: GPL-3.0-or-later
// Running a kernel on many cases at once.
#pragma once

#include "bindings/arrays.h"

/// A two-dimensional argument, with a row for each case or one row for them all.
template <class T>
class table_view
{
public:
    explicit table_view(const array<T>& values)
        : d_values(view(values)), d_width(values.shape(1)), d_shared(values.shape(0) == 1)
    {
    }

    std::size_t width() const { return d_width; }

    std::span<const T> operator[](std::size_t row) const
    {
        return d_values.subspan(d_shared ? 0 : row * d_width, d_width);
    }

private:
    std::span<const T> d_values;
    std::size_t d_width;
    bool d_shared;
};

/// Return `rows` rows of `width` items, each written by `fill(row, span)`.
template <class T, class Fill>
array<T> filled_rows(std::size_t rows, std::size_t width, Fill fill)
{
    return filled<T>(rows * width, [&](std::span<T> out) {
        for (std::size_t row = 0; row < rows; ++row) {
            fill(row, out.subspan(row * width, width));
        }
    });
}
