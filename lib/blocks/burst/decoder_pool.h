// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/rx/demodulator.h"

#include <condition_variable>
#include <mutex>
#include <optional>
#include <thread>

namespace gr::precoding {

/// Decodes a demodulator's bursts on other threads while its search goes on. The listener hears of
/// one burst at a time, in order, and the same as it would with no threads.
///
/// No thread sleeps while there is work: whichever is free decodes the next burst or delivers the
/// oldest, and so does the searching thread once it is far enough ahead.
class decoder_pool final : public kernels::burst_dispatcher
{
public:
    /// `threads` of 0 suits the machine. None is started until the receiver first falls behind.
    decoder_pool(kernels::burst_demodulator& demodulator, std::size_t threads);
    ~decoder_pool() override;
    decoder_pool(const decoder_pool&) = delete;
    decoder_pool& operator=(const decoder_pool&) = delete;

    bool
    take(std::unique_ptr<kernels::opened_burst>& burst, float staleness, bool is_behind) override;
    void drain() override;

private:
    using held_lock = std::unique_lock<std::mutex>;

    /// A burst on its way. What is decoded lies in the decoder, so each job has its own.
    struct job {
        std::unique_ptr<kernels::opened_burst> burst = std::make_unique<kernels::opened_burst>();
        float staleness = 0;
        kernels::burst_decoder decoder;
        std::optional<kernels::decoded_burst> decoded; ///< none if it is decoded in its turn
        bool is_ready = false;                         ///< for its turn
    };

    std::unique_ptr<job>& job_for(std::size_t number) { return d_jobs[number % d_jobs.size()]; }

    /// Decode and deliver until `condition` holds, or the pool closes.
    template <class Condition>
    void work_until(held_lock& lock, Condition condition);

    /// Each lets go of the lock while it works, and returns whether there was anything to do.
    bool decode_next(held_lock& lock);
    bool deliver_next(held_lock& lock);

    kernels::burst_demodulator& d_demodulator;
    std::size_t d_threads; // with the one that searches
    std::vector<std::thread> d_helpers;
    std::vector<std::unique_ptr<job>> d_jobs;

    std::mutex d_mutex; // guards all below, and each job's is_ready
    std::condition_variable d_changed;
    std::size_t d_taken = 0;
    std::size_t d_begun = 0;
    std::size_t d_delivered = 0;
    bool d_is_delivering = false;
    bool d_is_closing = false;
};

} // namespace gr::precoding
