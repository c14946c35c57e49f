// SPDX-License-Identifier: GPL-3.0-or-later
// The kernels that work on symbols and bits.
#include "trial.h"

#include "kernels/equalise/dfe.h"
#include "kernels/equalise/fir_design.h"
#include "kernels/fec/codec.h"
#include "kernels/fec/harq.h"
#include "kernels/precode/partition_decoder.h"
#include "kernels/precode/partition_precoder.h"
#include "kernels/precode/thp.h"

namespace native {
namespace {

const test_case constellations("constellations", [](trial& t) {
    for (const std::string_view name : modulation_names) {
        const constellation points(parse_modulation(name));
        const auto bits = t.bits(301 * points.bits_per_symbol());
        std::vector<sample> symbols(301);
        std::vector<sample> noisy = t.noise(301, 2);
        std::vector<std::uint8_t> decided(bits.size());
        std::vector<float> llrs(bits.size());
        for (const bool modulo : { false, true }) {
            t.run([&] {
                points.map(bits, symbols);
                points.decide(symbols, modulo, decided);
                points.llrs(noisy, 0.1F, modulo, llrs);
                points.fold(noisy, noisy);
            });
            t.expect(decided == bits, "decisions undo the mapping");
            t.record(symbols);
            t.record(llrs);
            t.record(noisy);
        }
    }
});

const test_case precoder_case("THP", [](trial& t) {
    const constellation points(modulation::qam16);
    for (const std::size_t order : { 1, 16, 256 }) {
        const auto taps = t.echoes(order);
        const auto symbols = t.noise(21 * 71);
        const auto history = t.noise(9);
        std::vector<sample> stream(symbols.size());
        std::vector<sample> blocks(symbols.size());
        thp_precoder precoder(points.half_width());
        t.run([&] {
            precoder.set_feedback(taps);
            precoder.restart(history);
            precoder.precode(symbols, stream);
            precoder.precode_blocks(symbols, 71, history, blocks);
        });
        t.expect(std::equal(&blocks[0], &blocks[71], stream.begin()),
                 "both methods agree to the bit");
        t.record(stream);
        t.record(blocks);
    }
});

const test_case partition_case("dimension partition", [](trial& t) {
    const constellation points(modulation::qpsk);
    for (const std::size_t order : { 1, 16, 100 }) {
        const auto taps = t.echoes(order);
        const auto bits = t.bits(3000);
        std::vector<std::uint8_t> decided(bits.size());
        std::vector<sample> symbols(bits.size() / 2);
        dp_precoder precoder(0.75, phase_encoding::absolute);
        dp_decoder decoder(0.75, phase_encoding::absolute);
        t.run([&] {
            points.map(bits, symbols);
            precoder.set_channel(taps);
            precoder.precode(symbols, symbols);
        });
        // Near a tie the paths may rightly pick different phases, so only the data is compared.
        symbols = convolved(symbols, taps);
        t.run([&] { decoder.decode(symbols, symbols); });
        points.decide(symbols, false, decided);
        t.expect(decided == bits, "the data crosses the channel");
    }
});

const test_case codes_case("codes", [](trial& t) {
    const auto bits = t.bits(7001);
    for (const metric kind : { metric::max_log, metric::log_map, metric::hard }) {
        codec coder(bits.size(), { .kind = kind });
        std::vector<std::string_view> names(code_names.begin() + 1, code_names.end());
        names.insert(names.end(), { "turbo-1/12", "turbo-5/6" });
        for (const std::string_view name : names) {
            const code used = parse_code(name);
            std::vector<std::uint8_t> coded(codec::coded_bits(used, bits.size()));
            std::vector<std::uint8_t> decoded(bits.size());
            std::vector<float> llrs(coded.size());
            t.run([&] {
                coder.encode(used, bits, coded);
                for (std::size_t i = 0; i < coded.size(); ++i) {
                    llrs[i] = (coded[i] != 0 ? 6.0F : -6.0F) * (i % 997 == 500 ? -0.3F : 1);
                }
                coder.decode(used, llrs, decoded);
            });
            t.expect(decoded == bits, std::string(name) + " corrects scattered errors");
        }
    }
});

const test_case harq_case("hybrid ARQ", [](trial& t) {
    code_block_encoder encoder;
    soft_bit_store store(2);
    for (const std::size_t bytes : { std::size_t{ 1 }, std::size_t{ 301 }, max_block_bytes }) {
        const auto packet = t.bits(bytes);
        const std::size_t length = run_length(bytes, 2);
        std::vector<std::uint8_t> coded(run_unit * length);
        std::vector<float> llrs(coded.size());
        std::vector<std::uint8_t> decoded(bytes);
        std::size_t runs = 0;
        t.run([&] {
            for (bool passed = false; !passed && runs < 9; ++runs) {
                const buffer_run run{ runs * length, length };
                encoder.encode(packet, run, coded);
                for (std::size_t i = 0; i < coded.size(); ++i) {
                    llrs[i] = coded[i] != 0 ? 9 : -9;
                }
                passed = store.add(77, run, llrs, decoded).passed;
            }
        });
        t.expect(runs > 1 && decoded == packet, "runs that are too short alone add up");
    }
});

const test_case block_variances("a variance for each block", [](trial& t) {
    const constellation points(modulation::qam1024);
    const auto symbols = t.noise(70);
    const std::array variances{ 0.5F, 0.125F, 2.0F };
    std::vector<float> llrs(10 * symbols.size());
    std::vector<float> at_unit_variance(llrs.size());
    t.run([&] { points.llrs(symbols, variances, 25, true, llrs); });
    points.llrs(symbols, 1, true, at_unit_variance);
    for (std::size_t i = 0; i < llrs.size(); ++i) {
        llrs[i] *= variances[i / 250];
    }
    t.expect(llrs == at_unit_variance, "a block's LLRs go as one over its variance");
});

const test_case feedback_case("decision feedback", [](trial& t) {
    const auto taps = t.echoes(6);
    const auto samples = t.noise(301);
    std::vector<sample> feedforward(12);
    std::vector<sample> feedback(7);
    std::vector<sample> symbols(samples.size());
    fir_designer designer(feedforward.size());
    feedforward_filter filter(1);
    decision_feedback equaliser(modulation::qpsk);
    noise_predictor predictor(modulation::qpsk, 6);
    t.run([&] {
        designer.design({ taps, 0.01F, 11 }, feedforward, feedback);
        designer.refit({ taps, 0.02F, 11 }, feedback, feedforward);
        filter.set_taps(feedforward);
        filter.apply(samples, 11, symbols);
        equaliser.set_feedback(feedback);
        equaliser.equalise(symbols, symbols);
        predictor.set_filter(taps, 0.01F);
        predictor.equalise(symbols, symbols);
    });
    t.record(symbols);
});

} // namespace
} // namespace native
