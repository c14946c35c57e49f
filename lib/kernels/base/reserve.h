// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdlib>
#include <memory>
#include <new>
#include <span>

namespace gr::precoding::kernels {

/// Zeroed room for the largest burst. Unlike a vector's, its pages cost nothing until used.
template <class T>
class reserve
{
public:
    explicit reserve(std::size_t count) : d_items(static_cast<T*>(std::calloc(count, sizeof(T))))
    {
        if (!d_items) {
            throw std::bad_alloc();
        }
    }

    std::span<T> first(std::size_t count) const { return { d_items.get(), count }; }

private:
    struct release {
        void operator()(T* items) const { std::free(items); }
    };

    std::unique_ptr<T, release> d_items;
};

} // namespace gr::precoding::kernels
