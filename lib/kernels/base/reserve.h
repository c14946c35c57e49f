// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <memory>
#include <span>

namespace gr::precoding::kernels {

/// Gives back what zeroed_pages() gave.
struct page_release {
    std::size_t bytes;
    void operator()(void* pages) const;
};

/// Zeroed memory whose pages cost nothing until they are used. Throws std::bad_alloc.
std::unique_ptr<void, page_release> zeroed_pages(std::size_t bytes);

/// Zeroed room for the largest burst. Unlike a vector's, it costs nothing until it is used.
template <class T>
class reserve
{
public:
    explicit reserve(std::size_t count) : d_items(zeroed_pages(count * sizeof(T))) {}

    std::span<T> first(std::size_t count) const
    {
        return { static_cast<T*>(d_items.get()), count };
    }

private:
    std::unique_ptr<void, page_release> d_items;
};

} // namespace gr::precoding::kernels
