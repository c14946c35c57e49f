// SPDX-License-Identifier: GPL-3.0-or-later
// These definitions come before glibc's for every library in the process, FFTW and VOLK included.
#include "trial.h"

#include "kernels/dsp/fft.h"

#include <dlfcn.h>

#include <cerrno>

namespace {

native::lapses counted;

void* counting(void* allocated)
{
    ++counted.allocations;
    return allocated;
}

} // namespace

extern "C" {

void* __libc_malloc(std::size_t);
void* __libc_calloc(std::size_t, std::size_t);
void* __libc_realloc(void*, std::size_t);
void* __libc_memalign(std::size_t, std::size_t);

void* malloc(std::size_t size) noexcept { return counting(__libc_malloc(size)); }
void* calloc(std::size_t count, std::size_t size) noexcept
{
    return counting(__libc_calloc(count, size));
}
void* realloc(void* old, std::size_t size) noexcept { return counting(__libc_realloc(old, size)); }
void* memalign(std::size_t unit, std::size_t size) noexcept
{
    return counting(__libc_memalign(unit, size));
}
void* aligned_alloc(std::size_t unit, std::size_t size) noexcept { return memalign(unit, size); }

int posix_memalign(void** allocated, std::size_t unit, std::size_t size) noexcept
{
    *allocated = memalign(unit, size);
    return *allocated != nullptr ? 0 : ENOMEM;
}

int pthread_mutex_lock(pthread_mutex_t* mutex) noexcept
{
    static void* const real = dlsym(RTLD_NEXT, "pthread_mutex_lock");
    ++counted.locks;
    return reinterpret_cast<int (*)(pthread_mutex_t*)>(real)(mutex);
}

} // extern "C"

std::mutex& gr::precoding::kernels::fft_planner_lock()
{
    static std::mutex lock;
    return lock;
}

native::lapses native::watch(const std::function<void()>& work)
{
    counted = {};
    work();
    return counted;
}
