// SPDX-License-Identifier: GPL-3.0-or-later
// The air between simulated radios: a folder with a broadcast for each radio that sends.
//
// It shares no code with the modem or with the channel block, so it is an independent test of them.
#pragma once

#include "arguments.h"
#include "broadcast.h"

#include <volk/volk_alloc.hh>

#include <memory>
#include <random>

namespace gr::precoding::simulated {

/// How one direction of a radio is set. Frequencies are as its own crystal counts them.
struct tuning {
    double sample_rate = 1e6;
    double frequency = 0;
    double gain_db = 0;
    double crystal = 1; ///< its true frequency over its nominal one

    double true_rate() const { return sample_rate * crystal; }
    double true_frequency() const { return frequency * crystal; }
    tick now() const { return static_cast<tick>(seconds_now() * true_rate()); }
    tick ticks(double seconds) const { return static_cast<tick>(seconds * sample_rate); }
};

/// The faults of a receiver's analogue-to-digital converter.
struct converter {
    int bits;
    sample dc_offset = 0;
};

/// One radio's way onto the air.
class emitter
{
public:
    explicit emitter(const arguments& given);

    unsigned name() const { return d_name; }

    void send(std::span<const sample> samples, tick start, const tuning& tuned);

    /// Give a new gain to what has been sent ahead of its time.
    void update_gain(const tuning& tuned);

    /// Take back what has been sent ahead of its time.
    void cancel(const tuning& tuned);

private:
    std::filesystem::path d_folder;
    unsigned d_name;
    std::unique_ptr<broadcast> d_broadcast;
};

/// One radio's way off the air: loss, echoes, the other crystals, noise and the converter.
class listener
{
public:
    /// It does not hear the emitter named `deaf_to`.
    listener(const arguments& given, const converter& adc, unsigned deaf_to = 0);

    /// Write what the converter gave from `start` on. The last sample must be `lag` in the past.
    void listen(std::span<sample> samples, tick start, const tuning& tuned);

    static constexpr tick lag = 256;
    static constexpr tick most_samples = 131072;

private:
    /// A broadcast, with the filter that interpolates it at this radio's sampling times.
    struct station {
        std::unique_ptr<broadcast> signal;
        double sample_rate = 0; ///< of the listener, for which the filter was made
        volk::vector<float> filter{};
    };

    void find_stations();
    bool receive(station& from, tick start, const tuning& tuned);
    void digitise(std::span<sample> samples, const tuning& tuned);

    arguments d_given;
    converter d_adc;
    unsigned d_deaf_to;
    std::map<std::filesystem::path, station> d_stations;
    std::mt19937 d_random;
    std::vector<sample> d_noise;
    std::vector<sample> d_sent;
    std::vector<sample> d_arrived;
};

} // namespace gr::precoding::simulated
