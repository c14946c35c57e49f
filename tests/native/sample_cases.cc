// SPDX-License-Identifier: GPL-3.0-or-later
// The kernels that work on samples: the channel, the rate converter and the whole modem.
#include "trial.h"

#include "kernels/burst/frame/frame_demodulator.h"
#include "kernels/burst/frame/frame_modulator.h"
#include "kernels/burst/rx/demodulator.h"
#include "kernels/burst/tx/modulator.h"
#include "kernels/channel/channel.h"
#include "kernels/dsp/rate_converter.h"

#include <algorithm>

namespace native {
namespace {

const test_case channel_case("channel", [](trial& t) {
    const auto samples = t.noise(5003);
    std::vector<sample> received(samples.size() + 100);
    const std::vector<gr::precoding::channel_path> paths{ { 0, 1, 0.01F }, { 3.3, 0, 0.2F } };
    channel impaired({ { t.echoes(15) }, std::vector(16, 0.01F), paths },
                     { .samples_per_symbol = 2,
                       .bursts_per_channel = 1,
                       .random_phase = true,
                       .random_timing = true,
                       .esn0 = 20,
                       .doppler = 1e-3,
                       .clock_drift_ppm = 50,
                       .frequency_offset = 0.01,
                       .phase_noise = 1e-5,
                       .saturation = 2,
                       .iq_gain_db = 1,
                       .dc_offset = 0.1,
                       .adc_bits = 16,
                       .drop_rate = 1e-3,
                       .drop_length = 7,
                       .true_delays = true,
                       .interferers = { { { -3, 0.2, 0.03 }, { 0, -0.7, 0 } } },
                       .pulse_duty = 0.05 });
    for (int burst = 0; burst < 2; ++burst) {
        t.run([&] {
            impaired.start_burst();
            impaired.flush(
                std::span(received).subspan(impaired.process(samples, received).produced));
        });
        t.record(received);
    }
});

const test_case converter_case("rate converter", [](trial& t) {
    for (const auto way : { rate_converter::direction::up, rate_converter::direction::down }) {
        rate_converter converter(way, 2e6, 10e6, 1e6);
        const auto samples = t.noise(std::min<std::size_t>(converter.room(), 1001), 0.2F);
        std::vector<sample> converted(3 * samples.size());
        t.run([&] {
            converter.push(samples);
            converter.end_run();
            converter.pull(converted);
        });
        t.record(converted);
    }
});

/// Send a burst, which is unprecoded, then one precoded from its report.
void close_loop(
    trial& t, const char* scheme_name, const char* points, const char* code_name, int block)
{
    const auto payload = t.bits(700);
    const std::vector<sample> taps{ 1, 0, { 0.3F, 0.2F }, 0, -0.2F };
    std::vector<std::uint8_t> report;
    report.reserve(max_report_bytes);
    std::vector<sample> symbols;
    symbols.reserve(1 << 16);
    int delivered = 0;
    burst_modulator modulator;
    burst_demodulator demodulator([&](const decoded_burst& burst) {
        delivered += burst.packets.size() == 1 && std::ranges::equal(burst.packets[0], payload);
        report.assign(burst.report.begin(), burst.report.end());
        symbols.assign(burst.symbols.begin(), burst.symbols.end());
    });
    burst_request request;
    request.format =
        modulator.waveforms().header_for(scheme_name, {}, points, code_name, block, 32);
    request.payload = payload;
    const std::string name = std::string(scheme_name) + " in blocks of " + std::to_string(block);
    for (const bool precoded : { false, true }) {
        modulated_burst burst;
        request.report = report;
        t.run([&] { burst = modulator.modulate(request, 0.4F); });
        t.expect(burst.precoded == precoded, name + " is precoded once there is a report");
        std::vector<sample> received = t.noise(burst.samples.size() + 2000, 0.01F);
        std::ranges::transform(convolved(burst.samples, taps),
                               std::span(received).subspan(1000),
                               &received[1000],
                               std::plus{});
        t.run([&] {
            demodulator.push(received);
            demodulator.flush();
        });
        // Rounding may change a quantised report, and with it all of the precoded burst.
        if (!precoded) {
            t.record(burst.samples);
            t.record(symbols);
        }
    }
    t.expect(delivered == 2, name + " delivers both packets");
}

const test_case modem_case("burst modem", [](trial& t) {
    close_loop(t, "thp-fde", "16qam", "conv-3/4", 256);
    close_loop(t, "thp-fde", "64qam", "turbo-3/4", 4096);
    close_loop(t, "thp-pre-fde", "16qam", "conv-1/2", 128);
    close_loop(t, "scfdma", "16qam", "none", 256);
    close_loop(t, "dp-qpsk", "qpsk", "conv-1/2", 256);
    close_loop(t, "thp", "16qam", "turbo-1/2", 256);
});

const test_case frames("frames", [](trial& t) {
    const std::vector<sample> payload = t.noise(700);
    std::vector<sample> symbols;
    symbols.reserve(payload.size());
    frame_modulator modulator(32);
    frame_demodulator demodulator([&](const received_frame& frame) {
        symbols.assign(frame.symbols.begin(), frame.symbols.end());
    });
    t.run([&] {
        demodulator.push(modulator.modulate({ 0, payload.size(), {} }, payload, 0.1F));
        demodulator.flush();
    });
    const auto is_close = [](sample a, sample b) { return std::abs(a - b) < 0.1F; };
    t.expect(std::ranges::equal(symbols, payload, is_close), "a frame gives its symbols back");
});

} // namespace
} // namespace native
