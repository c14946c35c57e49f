// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/precoding/api.h>
#include <gnuradio/precoding/channel_settings.h>

#include <functional>

namespace gr::precoding {

/// A seeded multipath channel with calibrated noise and the faults of real radios.
///
/// The signal meets the amplifier, the taps, the delay and clock drift, the carrier, the noise
/// with the interferers and pulses, the gain, IQ imbalance, DC offset, the ADC and dropped samples,
/// in that order. Each sample in gives one out at once, unless drift or a drop adds or removes it.
/// When the input ends, the last echoes follow.
///
/// Tags stay on their samples, or move to the next if theirs is lost. These also act:
/// - `tx_sob` starts a burst;
/// - `symbol_energy` (a number) and `channel_index` (an integer) change those settings;
/// - `burst_time` (a number of symbols) sets the clock of the fading.
class PRECODING_API multipath_channel : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<multipath_channel>;

    /// Throws std::invalid_argument, which names the setting that is out of range.
    static sptr make(const channel_taps& channel = {}, const channel_settings& settings = {});

    virtual channel_settings settings() const = 0;

    /// Change settings from any thread. `samples_per_symbol`, `tap_spacing` and `true_delays`
    /// cannot change.
    virtual void configure(const std::function<void(channel_settings&)>& change) = 0;

    /// Replace the taps from any thread. Echoes still on their way are lost.
    virtual void set_channel(const channel_taps& channel) = 0;

    /// The taps at this moment. Paths at their true delays give one for each sample.
    virtual std::vector<gr_complex> taps() const = 0;

    /// The block's own delay in samples: 8 once it has had to interpolate a delay or a drift,
    /// and 7 more for paths at their true delays.
    virtual int latency() const = 0;
};

} // namespace gr::precoding
