// SPDX-License-Identifier: GPL-3.0-or-later
#include "broadcast.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>
#include <volk/volk.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <random>

namespace gr::precoding::simulated {
namespace {

constexpr tick page_samples = 4096;
constexpr float full_scale = 32767;

/// Call `visit(time, count)` for each part of a stretch of time that lies in one page.
template <class Visit>
void for_each_page(tick start, tick end, Visit visit)
{
    while (start < end) {
        const tick count = std::min(end - start, page_samples - start % page_samples);
        visit(start, count);
        start += count;
    }
}

} // namespace

struct broadcast::page {
    std::atomic<tick> number; ///< which page of all time it holds now
    std::atomic<float> gain;
    std::array<std::int16_t, 2 * page_samples> parts;

    bool holds(tick time) const { return number == time / page_samples; }
    std::int16_t* at(tick time) { return &parts[2 * (time % page_samples)]; }
};

struct broadcast::contents {
    unsigned sender;
    double sample_rate;
    double frequency;
    std::atomic<tick> end;
    std::array<page, capacity / page_samples> pages;
};

long double seconds_now()
{
    const auto time = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration<long double>(time).count();
}

broadcast::broadcast(const std::filesystem::path& folder,
                     unsigned sender,
                     double sample_rate,
                     double frequency)
{
    // It gets the name that listeners look for only once they can read it.
    std::filesystem::path file = folder / std::to_string(std::random_device()());
    map(file, true);
    d_contents->sender = sender;
    d_contents->sample_rate = sample_rate;
    d_contents->frequency = frequency;
    d_contents->end = static_cast<tick>(seconds_now() * sample_rate);
    std::filesystem::rename(file, file.string() + ".air");
}

broadcast::broadcast(const std::filesystem::path& file) { map(file, false); }

broadcast::~broadcast() { munmap(d_contents, sizeof(contents)); }

void broadcast::map(const std::filesystem::path& file, bool is_new)
{
    constexpr off_t size = sizeof(contents);
    const int descriptor = open(file.c_str(), is_new ? O_RDWR | O_CREAT | O_EXCL : O_RDONLY, 0666);
    void* memory = MAP_FAILED;
    if (descriptor >= 0 &&
        (is_new ? ftruncate(descriptor, size) == 0 : lseek(descriptor, 0, SEEK_END) == size)) {
        memory =
            mmap(nullptr, size, PROT_READ | (is_new ? PROT_WRITE : 0), MAP_SHARED, descriptor, 0);
    }
    const int error = errno;
    close(descriptor);
    if (memory == MAP_FAILED) {
        throw std::system_error(error, std::generic_category(), file.string());
    }
    d_contents = static_cast<contents*>(memory);
}

unsigned broadcast::sender() const { return d_contents->sender; }
double broadcast::sample_rate() const { return d_contents->sample_rate; }
double broadcast::frequency() const { return d_contents->frequency; }

double broadcast::idle() const
{
    return static_cast<double>(seconds_now()) -
           static_cast<double>(d_contents->end) / sample_rate();
}

broadcast::page& broadcast::page_at(tick time) const
{
    return d_contents->pages[time % capacity / page_samples];
}

void broadcast::write(std::span<const sample> samples, tick start, float gain)
{
    const tick end = start + std::ssize(samples);
    for_each_page(start, end, [&](tick time, tick count) {
        page& one = page_at(time);
        if (!one.holds(time)) {
            one.parts.fill(0);
        }
        const auto* parts = reinterpret_cast<const float*>(&samples[time - start]);
        volk_32f_s32f_convert_16i(one.at(time), parts, full_scale, 2 * count);
        one.gain = gain;
        one.number = time / page_samples;
    });
    d_contents->end = end;
}

void broadcast::set_gain_from(tick time, float gain)
{
    for_each_page(time, d_contents->end, [&](tick at, tick) { page_at(at).gain = gain; });
}

void broadcast::cancel_from(tick time)
{
    for_each_page(time, d_contents->end, [&](tick at, tick count) {
        std::fill_n(page_at(at).at(at), 2 * count, 0);
    });
}

bool broadcast::read(tick start, std::span<sample> samples) const
{
    bool any = false;
    for_each_page(start, start + std::ssize(samples), [&](tick time, tick count) {
        page& one = page_at(time);
        auto* parts = reinterpret_cast<float*>(&samples[time - start]);
        if (one.holds(time)) {
            volk_16i_s32f_convert_32f(parts, one.at(time), full_scale / one.gain, 2 * count);
            any = true;
        } else {
            std::fill_n(parts, 2 * count, 0.0F);
        }
    });
    return any;
}

} // namespace gr::precoding::simulated
