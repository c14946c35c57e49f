// SPDX-License-Identifier: GPL-3.0-or-later
#include "air.h"

#include <volk/volk.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <utility>

namespace gr::precoding::simulated {
namespace {

namespace fs = std::filesystem;

constexpr double noise_db = -78; // at the antenna, under full scale

// Anyone may remove a broadcast that has been idle for so many seconds. Its sender starts a new
// one after half of that.
constexpr double stale_after = 20;

// The interpolator is flat to 0.41 of the lower sample rate, and its errors are about 55 dB down.
constexpr std::size_t interpolator_phases = 512;
constexpr double interpolator_taps = 24;
constexpr double kaiser_beta = 6;

float amplitude_of(double db) { return static_cast<float>(std::pow(10, db / 20)); }

/// A Kaiser-windowed sinc for each fraction of a sample, one after the other. `step` is the input
/// samples for each output.
volk::vector<float> interpolator(double step)
{
    const double band = step < 1.01 ? 1 : 1 / step;
    // A multiple of 8 taps keeps each phase aligned, which VOLK 2.5 needs even of unaligned calls.
    const int half = 4 * static_cast<int>(std::ceil(interpolator_taps / 8 / band));
    const double peak = std::cyl_bessel_i(0, kaiser_beta);
    volk::vector<float> taps;
    for (std::size_t phase = 0; phase <= interpolator_phases; ++phase) {
        for (int k = 1 - half; k <= half; ++k) {
            const double time = k - static_cast<double>(phase) / interpolator_phases;
            const double angle = std::numbers::pi * band * time;
            const double window =
                std::cyl_bessel_i(0, kaiser_beta * std::sqrt(1 - std::pow(time / half, 2))) / peak;
            taps.push_back(
                static_cast<float>(band * window * (time == 0 ? 1 : std::sin(angle) / angle)));
        }
    }
    return taps;
}

/// Shift by so many cycles a sample. The phase depends only on the time.
void shift(std::span<sample> samples, tick start, long double cycles)
{
    const auto phasor = [&](tick time) {
        const auto fraction = static_cast<double>(std::fmod(cycles * time, 1.0L));
        return std::polar(1.0, 2 * std::numbers::pi * fraction);
    };
    // A run is short enough for single precision.
    constexpr std::size_t run = 256;
    std::array<sample, run> within;
    std::complex<double> turned = 1;
    for (const std::complex<double> step = phasor(1); sample & one : within) {
        one = sample(turned);
        turned *= step;
    }
    std::complex<double> first = phasor(start);
    for (std::size_t done = 0; done < samples.size(); done += run, first *= turned) {
        const sample from(first);
        for (std::size_t k = 0; k < std::min(run, samples.size() - done); ++k) {
            samples[done + k] *= from * within[k];
        }
    }
}

} // namespace

emitter::emitter(const arguments& given) : d_folder(given.air), d_name(std::random_device()() | 1U)
{
    fs::create_directories(d_folder);
}

void emitter::send(std::span<const sample> samples, tick start, const tuning& tuned)
{
    if (std::ranges::all_of(samples, [](sample one) { return one == sample{}; })) {
        return;
    }
    if (!d_broadcast || d_broadcast->idle() > stale_after / 2 ||
        d_broadcast->sample_rate() != tuned.true_rate() ||
        d_broadcast->frequency() != tuned.true_frequency()) {
        d_broadcast = std::make_unique<broadcast>(
            d_folder, d_name, tuned.true_rate(), tuned.true_frequency());
    }
    d_broadcast->write(samples, start, amplitude_of(tuned.gain_db));
}

void emitter::update_gain(const tuning& tuned)
{
    if (d_broadcast && d_broadcast->sample_rate() == tuned.true_rate()) {
        d_broadcast->set_gain_from(tuned.now(), amplitude_of(tuned.gain_db));
    }
}

void emitter::cancel(const tuning& tuned)
{
    if (d_broadcast && d_broadcast->sample_rate() == tuned.true_rate()) {
        d_broadcast->cancel_from(tuned.now());
    }
}

listener::listener(const arguments& given, const converter& adc, unsigned deaf_to)
    : d_given(given),
      d_adc(adc),
      d_deaf_to(deaf_to),
      d_random(given.seed),
      d_noise(4 * most_samples)
{
    fs::create_directories(d_given.air);
    d_given.echoes.push_back({ 1, 0 });
    // Each read takes a random stretch of this noise, which is far cheaper than drawing its own.
    std::normal_distribution<float> normal(0, std::sqrt(0.5F));
    std::ranges::generate(d_noise, [&] { return sample{ normal(d_random), normal(d_random) }; });
}

/// Open the broadcasts that are new, and remove those that nobody can hear any more.
void listener::find_stations()
{
    std::error_code ignored;
    for (const fs::directory_entry& entry : fs::directory_iterator(d_given.air, ignored)) {
        if (entry.path().extension() == ".air" && !d_stations.contains(entry.path())) {
            try {
                d_stations.emplace(entry.path(),
                                   station{ std::make_unique<broadcast>(entry.path()) });
            } catch (const std::system_error&) {
                continue; // another radio removed it first
            }
        }
    }
    std::erase_if(d_stations, [&](const auto& named) {
        // One from the future is from before the machine was restarted.
        const bool is_stale = std::abs(named.second.signal->idle()) > stale_after;
        if (is_stale) {
            fs::remove(named.first, ignored);
        }
        return is_stale;
    });
}

/// Fill d_arrived with a station's signal, at this radio's rate and relative to its carrier.
/// Return false if there is none.
bool listener::receive(station& from, tick start, const tuning& tuned)
{
    const broadcast& signal = *from.signal;
    const long double offset = signal.frequency() - tuned.true_frequency();
    const long double step = static_cast<long double>(signal.sample_rate()) / tuned.true_rate();
    if (signal.sender() == d_deaf_to ||
        std::abs(offset) >= std::max(signal.sample_rate(), tuned.sample_rate) / 2) {
        return false;
    }
    if (std::exchange(from.sample_rate, tuned.sample_rate) != tuned.sample_rate) {
        from.filter = interpolator(static_cast<double>(step));
    }
    const std::size_t length = from.filter.size() / (interpolator_phases + 1);
    const auto whole = static_cast<tick>(start * step);
    const tick first = whole + 1 - static_cast<tick>(length / 2);
    d_sent.resize(static_cast<std::size_t>(d_arrived.size() * step) + length + 2);
    if (!signal.read(first, d_sent)) {
        return false;
    }

    // The shift is made at the higher of the two rates, where there is room for it.
    if (step > 1) {
        shift(d_sent, first, offset / signal.sample_rate());
    }
    auto position = static_cast<double>(start * step - whole);
    for (const auto stride = static_cast<double>(step); sample & out : d_arrived) {
        const auto index = static_cast<std::size_t>(position);
        const double fraction = position - static_cast<double>(index);
        const auto phase = static_cast<std::size_t>(std::lrint(fraction * interpolator_phases));
        volk_32fc_32f_dot_prod_32fc_u(&out, &d_sent[index], &from.filter[phase * length], length);
        position += stride;
    }
    if (step <= 1) {
        shift(d_arrived, start, offset / tuned.true_rate());
    }
    return true;
}

void listener::listen(std::span<sample> samples, tick start, const tuning& tuned)
{
    const auto delay_of = [&](const echo& path) {
        return static_cast<std::size_t>(std::llround(path.delay_ns * 1e-9 * tuned.sample_rate));
    };
    const std::size_t longest = delay_of(std::ranges::max(d_given.echoes, {}, &echo::delay_ns));
    const float level = amplitude_of(tuned.gain_db - d_given.loss_db);
    d_arrived.resize(longest + samples.size());
    std::ranges::fill(samples, sample{});
    find_stations();
    for (auto& [file, from] : d_stations) {
        if (!receive(from, start - static_cast<tick>(longest), tuned)) {
            continue;
        }
        for (const echo& path : d_given.echoes) {
            const sample* delayed = &d_arrived[longest - delay_of(path)];
            const float gain = level * path.gain;
            for (std::size_t k = 0; k < samples.size(); ++k) {
                samples[k] += gain * delayed[k];
            }
        }
    }
    digitise(samples, tuned);
}

void listener::digitise(std::span<sample> samples, const tuning& tuned)
{
    const auto top = static_cast<float>((1 << (d_adc.bits - 1)) - 1);
    const float own_noise = 0.5F / top;
    const float deviation = std::hypot(amplitude_of(noise_db + tuned.gain_db), own_noise);
    const sample* noise = &d_noise[d_random() % (d_noise.size() - samples.size())];
    for (std::size_t k = 0; k < samples.size(); ++k) {
        samples[k] += d_adc.dc_offset + deviation * noise[k];
    }
    for (float& part : std::span(reinterpret_cast<float*>(samples.data()), 2 * samples.size())) {
        const float above_lowest = std::clamp(top * part + top + 1.5F, 0.0F, 2 * top + 1);
        part = (static_cast<float>(static_cast<int>(above_lowest)) - top - 1) / top;
    }
}

} // namespace gr::precoding::simulated
