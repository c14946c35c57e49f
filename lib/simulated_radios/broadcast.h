// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>
#include <filesystem>
#include <span>

namespace gr::precoding::simulated {

using sample = std::complex<float>;

/// A time, in samples since the start of the machine's steady clock, which all processes share.
using tick = std::int64_t;

/// The steady clock.
long double seconds_now();

/// What one radio sends at one rate and carrier: a ring of samples in a file, which the sender and
/// its listeners all map into memory. Whatever was never written is silence.
class broadcast
{
public:
    /// How many samples the ring holds.
    static constexpr tick capacity = tick{ 1 } << 23;

    /// Start a broadcast in a new file. The rate and the carrier are the true ones, in hertz.
    broadcast(const std::filesystem::path& folder,
              unsigned sender,
              double sample_rate,
              double frequency);

    /// Listen to one. Throws std::system_error if the file has gone, or holds something else.
    explicit broadcast(const std::filesystem::path& file);

    ~broadcast();
    broadcast(const broadcast&) = delete;
    broadcast& operator=(const broadcast&) = delete;

    unsigned sender() const;
    double sample_rate() const;
    double frequency() const;

    /// The seconds since its last sample.
    double idle() const;

    /// I and Q are held within ±1 and cut to 16 bits, and then amplified by `gain`.
    void write(std::span<const sample> samples, tick start, float gain);

    /// Change the gain of what has been written for `time` and later.
    void set_gain_from(tick time, float gain);

    /// Take back what has been written for `time` and later.
    void cancel_from(tick time);

    /// Return false if it was all silence.
    bool read(tick start, std::span<sample> samples) const;

private:
    struct page;
    struct contents;

    void map(const std::filesystem::path& file, bool is_new);
    page& page_at(tick time) const;

    contents* d_contents = nullptr;
};

} // namespace gr::precoding::simulated
