// SPDX-License-Identifier: GPL-3.0-or-later
#include "air.h"

#include <algorithm>
#include <array>
#include <chrono>
#include <cinttypes>
#include <cmath>
#include <cstdio>
#include <fstream>
#include <numbers>

namespace gr::precoding::simulated {
namespace {

namespace fs = std::filesystem;

constexpr double noise_db = -78; // at the antenna, under full scale
constexpr float converter_noise = 0.004F;
constexpr sample dc_spike(0.08F, -0.06F);
// A receiver is at most 15 buffers late, and a transmitter at most 19 early.
constexpr tick stale_after = 24 * buffer_samples;

float amplitude_of(double db) { return static_cast<float>(std::pow(10, db / 20)); }

std::int8_t digitised(float part)
{
    return static_cast<std::int8_t>(static_cast<int>(std::clamp(127 * part + 128.5F, 0.F, 255.F)) -
                                    128);
}

} // namespace

tick tuning::now() const
{
    const std::chrono::duration<double> time = std::chrono::steady_clock::now().time_since_epoch();
    return static_cast<tick>(time.count() * sample_rate);
}

air::air(surroundings around)
    : d_around(std::move(around)),
      d_name(std::random_device()()),
      d_random(d_around.seed),
      d_noise(4 * buffer_samples),
      d_arrived(buffer_samples),
      d_sum(buffer_samples)
{
    fs::create_directories(d_around.folder);
    d_around.echoes.push_back({ 1, 0 });
    // Each buffer takes a random stretch of this noise, which is far cheaper than drawing its own.
    std::normal_distribution<float> normal(0, std::sqrt(0.5F));
    std::ranges::generate(d_noise, [&] { return sample{ normal(d_random), normal(d_random) }; });
}

double air::carrier(const tuning& tuned) const
{
    return tuned.frequency * (1 + d_around.ppm * 1e-6);
}

/// List what is on the air, and remove what nobody can hear any more.
std::vector<air::transmission> air::transmissions() const
{
    std::vector<transmission> found;
    std::error_code ignored; // another radio may remove a file first
    for (const fs::directory_entry& entry : fs::directory_iterator(d_around.folder, ignored)) {
        transmission one{ entry.path(), 0, 0, {} };
        if (one.file.extension() != ".air" || std::sscanf(one.file.stem().c_str(),
                                                          "%x_%" SCNd64 "_%lf_%lf_%lf",
                                                          &one.sender,
                                                          &one.start,
                                                          &one.tuned.sample_rate,
                                                          &one.tuned.frequency,
                                                          &one.tuned.gain_db) != 5) {
            continue;
        }
        if (std::abs(one.tuned.now() - one.start) > stale_after) {
            fs::remove(one.file, ignored);
        } else {
            found.push_back(std::move(one));
        }
    }
    return found;
}

void air::send(std::span<const std::int8_t> parts, tick start, const tuning& tuned)
{
    transmissions();
    if (std::ranges::all_of(parts, [](std::int8_t part) { return part == 0; })) {
        return;
    }
    std::array<char, 128> name{};
    std::snprintf(name.data(),
                  name.size(),
                  "%x_%" PRId64 "_%.0f_%.0f_%.0f.air",
                  d_name,
                  start,
                  tuned.sample_rate,
                  carrier(tuned),
                  tuned.gain_db);
    std::ofstream(d_around.folder / name.data(), std::ios::binary)
        .write(reinterpret_cast<const char*>(parts.data()), std::ssize(parts));
}

void air::cancel(tick time)
{
    std::error_code ignored;
    for (const transmission& one : transmissions()) {
        if (one.sender == d_name && one.start + buffer_samples > time) {
            fs::resize_file(one.file, 2 * std::max<tick>(time - one.start, 0), ignored);
        }
    }
}

void air::add(const transmission& heard, tick start, const tuning& tuned)
{
    std::vector<std::int8_t> parts(2 * buffer_samples);
    std::ifstream(heard.file, std::ios::binary)
        .read(reinterpret_cast<char*>(parts.data()), std::ssize(parts));

    const long double cycles = (heard.tuned.frequency - carrier(tuned)) / tuned.sample_rate;
    const auto turned = [&](tick time) {
        const auto fraction = static_cast<double>(std::fmod(cycles * time, 1.0L));
        return std::polar(1.0, 2 * std::numbers::pi * fraction);
    };
    const double level = amplitude_of(heard.tuned.gain_db + tuned.gain_db - d_around.loss_db);
    const std::complex<double> step = turned(1);
    std::complex<double> phasor = turned(heard.start) * (level / 127);
    for (tick k = 0; k < buffer_samples; ++k, phasor *= step) {
        d_arrived[k] = sample(phasor) * sample(parts[2 * k], parts[2 * k + 1]);
    }
    for (const echo& path : d_around.echoes) {
        const tick shift =
            heard.start - start + std::llround(path.delay_ns * 1e-9 * tuned.sample_rate);
        const tick end = std::min(buffer_samples, buffer_samples + shift);
        for (tick k = std::max<tick>(shift, 0); k < end; ++k) {
            d_sum[k] += path.gain * d_arrived[k - shift];
        }
    }
}

void air::listen(std::span<std::int8_t> parts, tick start, const tuning& tuned)
{
    const float deviation = std::hypot(amplitude_of(noise_db + tuned.gain_db), converter_noise);
    const sample* noise = &d_noise[d_random() % (d_noise.size() - buffer_samples)];
    for (tick k = 0; k < buffer_samples; ++k) {
        d_sum[k] = dc_spike + deviation * noise[k];
    }
    const tick longest_echo = buffer_samples / 8;
    for (const transmission& one : transmissions()) {
        const bool in_band = one.tuned.sample_rate == tuned.sample_rate &&
                             std::abs(one.tuned.frequency - carrier(tuned)) < tuned.sample_rate / 2;
        if (one.sender != d_name && in_band && one.start < start + buffer_samples &&
            one.start + buffer_samples + longest_echo > start) {
            add(one, start, tuned);
        }
    }
    for (tick k = 0; k < buffer_samples; ++k) {
        parts[2 * k] = digitised(d_sum[k].real());
        parts[2 * k + 1] = digitised(d_sum[k].imag());
    }
}

} // namespace gr::precoding::simulated
