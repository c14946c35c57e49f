// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <bit>
#include <vector>

namespace gr::precoding::kernels {

/// One `T`, made from its size, for each power of two in a range. Transforms are planned this way
/// beforehand, so that a running kernel can take up any size without allocating.
template <class T>
class by_size
{
public:
    by_size(std::size_t smallest, std::size_t largest) : d_smallest(smallest)
    {
        for (std::size_t size = smallest; size <= largest; size *= 2) {
            d_items.emplace_back(size);
        }
    }

    T& operator[](std::size_t size) { return d_items[std::countr_zero(size / d_smallest)]; }

private:
    std::size_t d_smallest;
    std::vector<T> d_items;
};

} // namespace gr::precoding::kernels
