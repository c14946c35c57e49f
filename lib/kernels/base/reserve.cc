// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/base/reserve.h"

#include <sys/mman.h>

#include <algorithm>
#include <cstdlib>
#include <new>

namespace gr::precoding::kernels {
namespace {

// The heap would have to clear, and so to touch, any memory that it gave out a second time. But
// AddressSanitizer watches the bounds of the heap's blocks only.
#ifdef __SANITIZE_ADDRESS__
constexpr bool uses_heap = true;
#else
constexpr bool uses_heap = false;
#endif

} // namespace

void page_release::operator()(void* pages) const
{
    if constexpr (uses_heap) {
        std::free(pages);
    } else {
        munmap(pages, bytes);
    }
}

std::unique_ptr<void, page_release> zeroed_pages(std::size_t bytes)
{
    bytes = std::max<std::size_t>(bytes, 1);
    void* pages =
        uses_heap
            ? std::calloc(bytes, 1)
            : mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == nullptr || pages == MAP_FAILED) {
        throw std::bad_alloc();
    }
    return { pages, page_release{ bytes } };
}

} // namespace gr::precoding::kernels
