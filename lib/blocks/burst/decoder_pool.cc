// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/burst/decoder_pool.h"

#include <sched.h>

#include <algorithm>
#include <utility>

namespace gr::precoding {
namespace {

// Past this many decoders, the one thread that searches cannot keep them busy.
constexpr std::size_t most_useful = 4;

// Waking a thread costs about as much as decoding a burst of a tenth of this many symbols.
constexpr std::size_t least_symbols = 2048;

// The bursts that may wait for a thread, so that one which finishes finds another.
constexpr std::size_t spare_jobs = 2;

std::size_t usable_cores()
{
#ifdef __linux__
    if (cpu_set_t allowed; sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
        return CPU_COUNT(&allowed);
    }
#endif
    return std::thread::hardware_concurrency();
}

} // namespace

decoder_pool::decoder_pool(kernels::burst_demodulator& demodulator, std::size_t threads, outlet to)
    : d_demodulator(demodulator),
      d_outlet(std::move(to)),
      d_threads(threads > 0 ? threads : std::clamp<std::size_t>(usable_cores(), 1, most_useful)),
      d_jobs(d_threads + spare_jobs)
{
    demodulator.set_dispatcher(d_threads > 1 ? this : nullptr);
}

decoder_pool::~decoder_pool()
{
    {
        const std::lock_guard lock(d_mutex);
        d_is_closing = true;
    }
    d_changed.notify_all();
    for (std::thread& helper : d_helpers) {
        helper.join();
    }
}

template <class Condition>
void decoder_pool::work_until(held_lock& lock, own_decoder& decoder, Condition condition)
{
    while (!d_is_closing && !condition()) {
        if (!deliver_next(lock) && !decode_next(lock, decoder)) {
            d_changed.wait(lock);
        }
    }
}

bool decoder_pool::take(std::unique_ptr<kernels::opened_burst>& burst,
                        float staleness,
                        bool is_behind)
{
    // A lone burst is decoded where it was found, which is soonest.
    held_lock lock(d_mutex);
    const bool is_worth_it = is_behind && burst->header.data_symbols() >= least_symbols;
    if (!is_worth_it && d_delivered == d_taken) {
        return false;
    }
    work_until(lock, d_decoder, [&] { return d_taken < d_delivered + d_jobs.size(); });
    std::unique_ptr<job>& own = job_for(d_taken);
    lock.unlock();

    if (!own) {
        own = std::make_unique<job>();
    }
    std::swap(own->burst, burst);
    own->staleness = staleness;
    while (d_helpers.size() + 1 < d_threads) {
        d_helpers.emplace_back([this] {
            own_decoder decoder;
            held_lock helper_lock(d_mutex);
            work_until(helper_lock, decoder, [] { return false; });
        });
    }
    lock.lock();
    ++d_taken;
    lock.unlock();
    d_changed.notify_one();
    return true;
}

void decoder_pool::drain()
{
    held_lock lock(d_mutex);
    work_until(lock, d_decoder, [&] { return d_delivered == d_taken; });
}

bool decoder_pool::decode_next(held_lock& lock, own_decoder& decoder)
{
    if (d_begun == d_taken) {
        return false;
    }
    job& own = *job_for(d_begun++);
    lock.unlock();
    if (!kernels::burst_decoder::needs_history(own.burst->header)) {
        if (!decoder) {
            decoder = std::make_unique<kernels::burst_decoder>();
        }
        kernels::decoded_burst decoded = decoder->decode(*own.burst);
        decoder->add_report(decoded, own.staleness);
        own.output = d_outlet.copy_out(decoded);
    }
    lock.lock();
    own.is_ready = true;
    return true;
}

bool decoder_pool::deliver_next(held_lock& lock)
{
    if (d_is_delivering || d_delivered == d_begun || !job_for(d_delivered)->is_ready) {
        return false;
    }
    job& own = *job_for(d_delivered);
    d_is_delivering = true;
    lock.unlock();
    if (const burst_output output = std::exchange(own.output, {}); output.facts) {
        d_demodulator.remember_report(output.facts->report());
        d_outlet.publish(output);
    } else {
        d_demodulator.decode_in_turn(*own.burst, own.staleness);
    }
    lock.lock();
    own.is_ready = d_is_delivering = false;
    ++d_delivered;
    d_changed.notify_all();
    return true;
}

} // namespace gr::precoding
