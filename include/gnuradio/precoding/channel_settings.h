// SPDX-License-Identifier: GPL-3.0-or-later
// Plain data that describes a simulated channel.
#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <limits>
#include <vector>

namespace gr::precoding {

/// One path at its true delay: a fixed gain, plus Rayleigh fading of power `diffuse`.
struct channel_path {
    /// In taps, from 0 to 4,096. It need not be whole.
    double delay = 0;
    std::complex<float> fixed = 0;
    float diffuse = 0;
};

/// Another signal in the band or beside it. The default is silent.
struct interferer {
    /// Its power over the signal's, at the receiver.
    double level_db = -std::numeric_limits<double>::infinity();
    /// Of its centre from the receiver's carrier, over the symbol rate.
    double frequency = 0;
    /// Over the symbol rate. It is Gaussian noise of this width, or a tone if that is 0.
    double bandwidth = 0;
};

/// Tap k of channel i is fixed[i % rows][k] plus Rayleigh fading of power diffuse[k].
struct channel_taps {
    /// One or more rows, all of one length, of up to 4,096 taps.
    std::vector<std::vector<std::complex<float>>> fixed = { { 1 } };
    /// Empty, or as long as a row.
    std::vector<float> diffuse;
    /// The same channel before each path was moved to its nearest tap, or empty.
    std::vector<channel_path> paths = {};
};

/// What happens to the signal besides multipath. The defaults change nothing.
struct channel_settings {
    static constexpr double infinity = std::numeric_limits<double>::infinity();
    static constexpr std::size_t max_interferers = 8;

    int samples_per_symbol = 1;
    /// Samples from one tap to the next, or 0 for one symbol.
    int tap_spacing = 0;

    /// Picks the taps, their fading, and all else that is random.
    std::uint64_t seed = 0;
    /// Changes all that is random but the taps and their fading, as for a link's reverse path.
    std::uint64_t noise_seed = 0;
    /// Which draw of a model, or which row, is in use.
    std::uint64_t channel_index = 0;
    /// Go on to the next channel after this many bursts, or never if 0.
    int bursts_per_channel = 0;
    /// Draw a carrier phase for each burst.
    bool random_phase = false;
    /// Draw a further delay, of up to a symbol, for each burst.
    bool random_timing = false;

    /// In dB. The noise's variance in each sample is symbol_energy over Es/N0.
    double esn0 = infinity;
    /// The sum of |sample|² over one symbol of the input.
    double symbol_energy = 1;

    /// The largest Doppler shift, over the symbol rate.
    double doppler = 0;
    /// In symbols.
    double delay = 0;
    /// How much faster the receiver's sample clock runs.
    double clock_drift_ppm = 0;
    /// In radians.
    double phase = 0;
    /// Over the symbol rate.
    double frequency_offset = 0;
    /// The carrier's 3 dB line width, over the symbol rate.
    double phase_noise = 0;

    /// The amplitude at which the transmitter's amplifier saturates, in Rapp's model.
    double saturation = infinity;
    /// Rapp's p.
    double smoothness = 2;

    /// The receiver's gain, on signal and noise alike.
    double gain_db = 0;
    /// The gain of I over that of Q.
    double iq_gain_db = 0;
    /// How far I and Q are from a right angle.
    double iq_phase_degrees = 0;
    std::complex<double> dc_offset = 0;
    /// Quantise I and Q to this many bits over a full scale of ±1, or not at all if 0.
    int adc_bits = 0;
    /// The chance, at each sample, that a run of drop_length samples is lost.
    double drop_rate = 0;
    int drop_length = 1000;

    /// Use the channel's paths, if it has any, in place of its taps.
    bool true_delays = false;
    /// If not 0, a burst begins no earlier on the clock of the fading than the wall clock does, at
    /// this many symbols a second. Only the block has a wall clock.
    double wall_clock_rate = 0;

    /// The signal's power, which their levels refer to, is symbol_energy over samples_per_symbol.
    std::array<interferer, max_interferers> interferers = {};
    /// The share of the time that pulses of white noise take. They come at random times.
    double pulse_duty = 0;
    /// The power during a pulse, over the signal's.
    double pulse_db = 15;
    /// In symbols.
    double pulse_length = 25;
};

} // namespace gr::precoding
