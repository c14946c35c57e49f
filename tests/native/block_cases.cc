// SPDX-License-Identifier: GPL-3.0-or-later
// The kernels that work on blocks in the frequency domain.
#include "trial.h"

#include "kernels/equalise/matched_fde.h"
#include "kernels/estimate/training.h"
#include "kernels/precode/joint_thp_fde.h"
#include "kernels/precode/pre_fde.h"
#include "kernels/precode/scfdma.h"
#include "kernels/precode/scfdma_design.h"

namespace native {
namespace {

const test_case equaliser_case("estimator and FDE", [](trial& t) {
    for (const std::size_t block : { 45, 128, 300, 4096 }) {
        const auto samples = t.noise(4 * block);
        std::vector<sample> symbols(2 * block);
        training_estimator estimator(block, 16, 12);
        matched_fde equaliser(block, 2);
        channel_report report;
        std::array<std::uint8_t, max_report_bytes> bytes{};
        for (const weight kind : { weight::zf, weight::mmse, weight::egc, weight::mrc }) {
            t.run([&] {
                estimator.measure(samples);
                estimator.describe(report);
                equaliser.design(kind, estimator.channel_taps(), 0.01F, report.feedback.view());
                equaliser.equalise(samples, symbols);
                unpack_report(std::span(bytes).first(pack_report(report, bytes)), report);
            });
            t.record(symbols);
        }
    }
});

const test_case joint_case("joint THP/FDE", [](trial& t) {
    const auto taps = t.echoes(15);
    joint_thp_fde link(modulation::qam16, 128, 16, 16);
    const auto symbols = t.noise(19 * link.symbols_per_block());
    std::vector<sample> samples(19 * link.samples_per_block());
    std::vector<sample> equalised(symbols.size());
    for (const joint_weight kind : { joint_weight::egc, joint_weight::optimal }) {
        t.run([&] {
            link.design(kind, taps, 0.01F);
            link.precode(symbols, samples);
            link.equalise(samples, equalised);
        });
        t.record(samples);
        t.record(equalised);
    }
});

const test_case pre_fde_case("THP/pre-FDE", [](trial& t) {
    const auto taps = t.echoes(15);
    pre_fde transmitter(128, 16);
    const auto symbols = t.noise(19 * transmitter.symbols_per_block());
    std::vector<sample> samples(19 * transmitter.samples_per_block());
    for (const std::string_view name : pre_fde_design_names) {
        const pre_fde_design kind = parse_pre_fde_design(name);
        t.run([&] {
            transmitter.design(kind, modulation::qam16, taps, 0.01F);
            transmitter.precode(symbols, samples);
        });
        t.record(samples);
    }
});

const test_case scfdma_case("SC-FDMA", [](trial& t) {
    const subcarrier_layout layout{ .block = 300, .fft_size = 512, .half_shift = true };
    const auto response = t.noise(300);
    std::vector<sample> symbols = t.noise(300);
    std::vector<sample> samples(512 + 36);
    scfdma_designer designer(300);
    scfdma_modulator modulator(layout);
    scfdma_demodulator demodulator(layout);
    t.run([&] {
        designer.design_transmitter({ .power = allocation::mmse }, response, 0.01F);
        designer.fit_receiver(response, 0.01F);
        modulator.set_weights(designer.transmit_weights());
        modulator.modulate(symbols, samples);
        demodulator.set_weights(designer.receive_weights());
        demodulator.demodulate(samples, 0.5F, symbols);
    });
    t.record(samples);
    t.record(symbols);
});

} // namespace
} // namespace native
