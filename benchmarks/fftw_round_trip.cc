// SPDX-License-Identifier: GPL-3.0-or-later
// A peer for `gr_precoding bench`: FFTW's forward and inverse transforms, and nothing between.
//   fftw_round_trip BLOCK ROUNDS < complex floats > the same, BLOCK times larger
// The CPU seconds go to standard error. The plans are the best that FFTW finds by timing.
#include <fftw3.h>

#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <ctime>
#include <iostream>
#include <iterator>
#include <string>

int main(int count, char** words)
{
    if (count != 3) {
        std::fputs("usage: fftw_round_trip BLOCK ROUNDS\n", stderr);
        return 2;
    }
    const int block = std::atoi(words[1]);
    const long rounds = std::atol(words[2]);
    const std::string bytes(std::istreambuf_iterator<char>(std::cin), {});
    const std::size_t samples = bytes.size() / sizeof(fftwf_complex);

    fftwf_complex* in = fftwf_alloc_complex(samples);
    fftwf_complex* out = fftwf_alloc_complex(samples);
    fftwf_complex* spectrum = fftwf_alloc_complex(block);
    fftwf_plan forward = fftwf_plan_dft_1d(block, in, spectrum, FFTW_FORWARD, FFTW_MEASURE);
    fftwf_plan inverse = fftwf_plan_dft_1d(block, spectrum, out, FFTW_BACKWARD, FFTW_MEASURE);
    std::memcpy(in, bytes.data(), samples * sizeof(fftwf_complex));

    const std::clock_t start = std::clock();
    for (long round = 0; round < rounds; ++round) {
        for (std::size_t first = 0; first + block <= samples; first += block) {
            fftwf_execute_dft(forward, in + first, spectrum);
            fftwf_execute_dft(inverse, spectrum, out + first);
        }
    }
    std::fprintf(stderr, "%.9f\n", static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
    std::fwrite(out, sizeof(fftwf_complex), samples, stdout);
}
