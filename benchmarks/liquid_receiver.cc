// SPDX-License-Identifier: GPL-3.0-or-later
// A peer for `gr_precoding bench`: liquid-dsp's flexframesync, in uncoded 16QAM with a CRC-32.
//   liquid_receiver PACKET_BYTES ROUNDS < payloads > the payloads that passed, in every round
// The CPU seconds of receiving go to standard error.
#include <complex> // before liquid.h, which then takes std::complex

#include <liquid/liquid.h>

#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <iostream>
#include <iterator>
#include <random>
#include <string>
#include <vector>

namespace {

using signal_samples = std::vector<std::complex<float>>;

/// Frames with 128 samples between them, in noise 30 dB down.
signal_samples frames_of(const std::string& payloads, std::size_t packet_bytes)
{
    flexframegenprops_s format{
        LIQUID_CRC_32, LIQUID_FEC_NONE, LIQUID_FEC_NONE, LIQUID_MODEM_QAM16
    };
    flexframegen generator = flexframegen_create(&format);
    signal_samples samples;
    for (std::size_t first = 0; first + packet_bytes <= payloads.size(); first += packet_bytes) {
        const auto* payload = reinterpret_cast<const unsigned char*>(&payloads[first]);
        flexframegen_assemble(generator, nullptr, payload, packet_bytes);
        const std::size_t start = samples.size();
        const unsigned length = flexframegen_getframelen(generator);
        samples.resize(start + length + 128);
        flexframegen_write_samples(generator, &samples[start], length);
    }
    flexframegen_destroy(generator);
    std::mt19937 random(1);
    std::normal_distribution<float> noise(0, 0.0316F);
    for (std::complex<float>& sample : samples) {
        sample += std::complex<float>{ noise(random), noise(random) };
    }
    return samples;
}

int keep(unsigned char*,
         int,
         unsigned char* payload,
         unsigned length,
         int passed,
         framesyncstats_s,
         void* kept)
{
    if (passed != 0) {
        static_cast<std::string*>(kept)->append(reinterpret_cast<const char*>(payload), length);
    }
    return 0;
}

} // namespace

int main(int count, char** words)
{
    if (count != 3) {
        std::fputs("usage: liquid_receiver PACKET_BYTES ROUNDS\n", stderr);
        return 2;
    }
    const std::string payloads(std::istreambuf_iterator<char>(std::cin), {});
    signal_samples samples = frames_of(payloads, std::atol(words[1]));
    std::string kept;
    flexframesync receiver = flexframesync_create(keep, &kept);

    const std::clock_t start = std::clock();
    for (long round = std::atol(words[2]); round > 0; --round) {
        flexframesync_execute(receiver, samples.data(), samples.size());
    }
    std::fprintf(stderr, "%.9f\n", static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
    flexframesync_destroy(receiver);
    std::cout << kept;
}
