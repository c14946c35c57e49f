// SPDX-License-Identifier: GPL-3.0-or-later
// The air between simulated radios: a folder with a file for each buffer that is being sent.
#pragma once

#include <complex>
#include <cstdint>
#include <filesystem>
#include <random>
#include <span>
#include <vector>

namespace gr::precoding::simulated {

using sample = std::complex<float>;

/// A time, in samples of the machine's steady clock, which all processes share.
using tick = std::int64_t;

inline constexpr tick buffer_samples = 131072;

struct tuning {
    double sample_rate = 10e6;
    double frequency = 0;
    double gain_db = 0;

    tick now() const;
};

struct echo {
    float gain;
    double delay_ns;
};

/// What a radio is given in its device arguments.
struct surroundings {
    std::filesystem::path folder;
    double loss_db = 40;
    double ppm = 0; ///< error of this radio's carrier
    std::vector<echo> echoes;
    unsigned seed = 1;
};

class air
{
public:
    explicit air(surroundings around);

    /// Put a buffer of 8-bit I and Q on the air from `start`.
    void send(std::span<const std::int8_t> parts, tick start, const tuning& tuned);

    /// Take back whatever this radio was to send from `time` on.
    void cancel(tick time);

    /// Write what the ADC gives for the buffer that begins at `start`.
    void listen(std::span<std::int8_t> parts, tick start, const tuning& tuned);

private:
    struct transmission {
        std::filesystem::path file;
        unsigned sender;
        tick start;
        tuning tuned;
    };

    std::vector<transmission> transmissions() const;
    double carrier(const tuning& tuned) const;
    void add(const transmission& heard, tick start, const tuning& tuned);

    surroundings d_around;
    unsigned d_name;
    std::mt19937 d_random;
    std::vector<sample> d_noise;
    std::vector<sample> d_arrived;
    std::vector<sample> d_sum;
};

} // namespace gr::precoding::simulated
