// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/burst/burst_facts.h"
#include "kernels/burst/rx/demodulator.h"

#include <condition_variable>
#include <mutex>
#include <thread>

namespace gr::precoding {

/// What the receiver gives out for one burst. It outlasts the decoder's own result.
struct burst_output {
    std::shared_ptr<burst_facts> facts;
    pmt::pmt_t symbols;   ///< null unless they are read,
    pmt::pmt_t decisions; ///< and so are these
};

/// Decodes a demodulator's bursts on other threads while its search goes on. They are published
/// one at a time, in order, and are the same as they would be with no threads.
///
/// No thread sleeps while there is work: whichever is free decodes the next burst or delivers the
/// oldest, and so does the searching thread once it is far enough ahead.
class decoder_pool final : public kernels::burst_dispatcher
{
public:
    struct outlet {
        std::function<burst_output(const kernels::decoded_burst&)> copy_out; ///< on any thread
        std::function<void(const burst_output&)> publish;
    };

    /// `threads` of 0 suits the machine. None is started until the receiver first falls behind.
    decoder_pool(kernels::burst_demodulator& demodulator, std::size_t threads, outlet to);
    ~decoder_pool() override;
    decoder_pool(const decoder_pool&) = delete;
    decoder_pool& operator=(const decoder_pool&) = delete;

    bool
    take(std::unique_ptr<kernels::opened_burst>& burst, float staleness, bool is_behind) override;
    void drain() override;

private:
    using held_lock = std::unique_lock<std::mutex>;

    /// A burst on its way.
    struct job {
        std::unique_ptr<kernels::opened_burst> burst = std::make_unique<kernels::opened_burst>();
        float staleness = 0;
        burst_output output;   ///< with no facts if the burst must be decoded in its turn
        bool is_ready = false; ///< for its turn
    };

    /// Each thread keeps to one decoder, so that it stays in that core's cache. A decoder is large,
    /// and is made when it is first needed.
    using own_decoder = std::unique_ptr<kernels::burst_decoder>;

    std::unique_ptr<job>& job_for(std::size_t number) { return d_jobs[number % d_jobs.size()]; }

    /// Decode and deliver until `condition` holds, or the pool closes.
    template <class Condition>
    void work_until(held_lock& lock, own_decoder& decoder, Condition condition);

    /// Each lets go of the lock while it works, and returns whether there was anything to do.
    bool decode_next(held_lock& lock, own_decoder& decoder);
    bool deliver_next(held_lock& lock);

    kernels::burst_demodulator& d_demodulator;
    const outlet d_outlet;
    std::size_t d_threads; // with the one that searches
    own_decoder d_decoder; // of that one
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
