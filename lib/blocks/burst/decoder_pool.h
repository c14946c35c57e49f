// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/burst/rx/demodulator.h"

#include <condition_variable>
#include <mutex>
#include <thread>

namespace gr::precoding {

/// Decodes a demodulator's bursts on other threads while its search goes on. The listener hears of
/// one burst at a time, in order, and the same as it would with no threads.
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
    /// Burst number n goes to worker n modulo their count.
    struct worker {
        kernels::burst_decoder decoder;
        std::unique_ptr<kernels::opened_burst> burst = std::make_unique<kernels::opened_burst>();
        float staleness = 0;
        std::thread thread;
    };

    void run(worker& own, std::size_t number);

    /// Wait for `condition`, which may look at what the mutex guards. Return false on closing.
    template <class Condition>
    bool await(Condition condition);

    kernels::burst_demodulator& d_demodulator;
    std::vector<std::unique_ptr<worker>> d_workers;

    std::mutex d_mutex; // guards all below
    std::condition_variable d_changed;
    std::size_t d_taken = 0;
    std::size_t d_delivered = 0;
    bool d_is_closing = false;
};

} // namespace gr::precoding
