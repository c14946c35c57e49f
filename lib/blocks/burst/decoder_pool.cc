// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/burst/decoder_pool.h"

#include <sched.h>

#include <algorithm>

namespace gr::precoding {
namespace {

// Past this many decoders, the one thread that searches cannot keep them busy.
constexpr std::size_t most_useful = 4;

// Waking a thread costs about as much as decoding a burst of a tenth of this many symbols.
constexpr std::size_t least_symbols = 2048;

std::size_t usable_cores()
{
#ifdef __linux__
    if (cpu_set_t allowed; sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
        return CPU_COUNT(&allowed);
    }
#endif
    return std::thread::hardware_concurrency();
}

/// One more worker than cores keeps every core busy while a worker waits to deliver.
std::size_t workers_for(std::size_t threads)
{
    if (threads == 0) {
        threads = std::clamp<std::size_t>(usable_cores(), 1, most_useful);
    }
    return threads == 1 ? 0 : threads + 1;
}

} // namespace

decoder_pool::decoder_pool(kernels::burst_demodulator& demodulator, std::size_t threads)
    : d_demodulator(demodulator), d_workers(workers_for(threads))
{
    demodulator.set_dispatcher(d_workers.empty() ? nullptr : this);
}

decoder_pool::~decoder_pool()
{
    {
        const std::lock_guard lock(d_mutex);
        d_is_closing = true;
    }
    d_changed.notify_all();
    for (const std::unique_ptr<worker>& each : d_workers) {
        if (each) {
            each->thread.join();
        }
    }
}

template <class Condition>
bool decoder_pool::await(Condition condition)
{
    std::unique_lock lock(d_mutex);
    d_changed.wait(lock, [&] { return d_is_closing || condition(); });
    return !d_is_closing;
}

bool decoder_pool::take(std::unique_ptr<kernels::opened_burst>& burst,
                        float staleness,
                        bool is_behind)
{
    // A lone burst is decoded where it was found, which is soonest.
    std::unique_lock lock(d_mutex);
    const std::size_t number = d_taken;
    const bool is_worth_it = is_behind && burst->header.data_symbols() >= least_symbols;
    if (!is_worth_it && d_delivered == number) {
        return false;
    }
    d_changed.wait(lock, [&] { return number < d_delivered + d_workers.size(); });
    lock.unlock();

    std::unique_ptr<worker>& own = d_workers[number % d_workers.size()];
    if (!own) {
        auto made = std::make_unique<worker>();
        made->thread = std::thread(&decoder_pool::run, this, std::ref(*made), number);
        own = std::move(made);
    }
    std::swap(own->burst, burst);
    own->staleness = staleness;
    lock.lock();
    ++d_taken;
    lock.unlock();
    d_changed.notify_all();
    return true;
}

void decoder_pool::drain()
{
    await([&] { return d_delivered == d_taken; });
}

void decoder_pool::run(worker& own, std::size_t number)
{
    const auto is_its_turn = [&] { return d_delivered == number; };
    for (; await([&] { return d_taken > number; }); number += d_workers.size()) {
        if (kernels::burst_decoder::needs_history(own.burst->header)) {
            if (await(is_its_turn)) {
                d_demodulator.decode_in_turn(*own.burst, own.staleness);
            }
        } else if (const auto decoded = own.decoder.decode(*own.burst, own.staleness);
                   await(is_its_turn)) {
            d_demodulator.deliver(decoded);
        }
        {
            const std::lock_guard lock(d_mutex);
            ++d_delivered;
        }
        d_changed.notify_all();
    }
}

} // namespace gr::precoding
