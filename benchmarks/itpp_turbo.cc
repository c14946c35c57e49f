// SPDX-License-Identifier: GPL-3.0-or-later
// IT++'s turbo decoder on this module's code words, as a peer for error rate and speed.
//
//     itpp_turbo DATA_BITS PERIOD METRIC SCALE ITERATIONS < llrs > bits
//
// It reads float32 LLRs of words that were encoded without the channel interleaver, and writes
// their bits, one to a byte. DATA_BITS is one of LTE's sizes. PERIOD is 2, 6 or 16 for rate 1/2,
// 3/4 or 8/9. METRIC is IT++'s LOGMAX or LOGMAP, and SCALE weighs LOGMAX's extrinsic information.
// The CPU seconds spent in the decoder go to standard error.
#include <itpp/comm/turbo.h>

#include <cstdio>
#include <ctime>
#include <string>
#include <vector>

namespace {

constexpr int tail_bits = 12;

/// IT++ takes each bit with both its parities, the punctured ones as zero, and the opposite sign.
itpp::vec in_itpp_order(const std::vector<float>& llrs, int bits, int period)
{
    itpp::vec word = itpp::zeros(3 * bits + tail_bits);
    auto next = llrs.begin();
    for (int i = 0; i < bits; ++i) {
        word[3 * i] = -*next++;
    }
    for (int encoder = 0; encoder < 2; ++encoder) {
        for (int i = encoder * period / 2; i < bits; i += period) {
            word[3 * i + 1 + encoder] = -*next++;
        }
    }
    for (int i = 0; i < tail_bits; ++i) {
        word[3 * bits + i] = -*next++;
    }
    return word;
}

} // namespace

int main(int count, char** words)
{
    if (count != 6) {
        std::fputs("usage: itpp_turbo DATA_BITS PERIOD METRIC SCALE ITERATIONS\n", stderr);
        return 2;
    }
    const int bits = std::stoi(words[1]);
    const int period = std::stoi(words[2]);
    const itpp::ivec generators = itpp::vec_2(013, 015);
    itpp::Turbo_Codec codec;
    codec.set_parameters(generators,
                         generators,
                         4,
                         itpp::lte_turbo_interleaver_sequence(bits),
                         std::stoi(words[5]),
                         words[3],
                         std::stod(words[4]));
    codec.set_scaling_factor(1);

    std::vector<float> llrs(bits + (2 * bits + period - 1) / period + tail_bits);
    std::clock_t spent = 0;
    while (std::fread(llrs.data(), sizeof(float), llrs.size(), stdin) == llrs.size()) {
        const itpp::vec word = in_itpp_order(llrs, bits, period);
        itpp::bvec decided;
        const std::clock_t start = std::clock();
        codec.decode(word, decided);
        spent += std::clock() - start;
        for (int i = 0; i < bits; ++i) {
            std::putchar(decided[i].value());
        }
    }
    std::fprintf(stderr, "%.6f\n", static_cast<double>(spent) / CLOCKS_PER_SEC);
}
