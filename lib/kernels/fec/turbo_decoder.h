// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/fec/turbo.h"
#include "kernels/fec/turbo_trellis.h"

namespace gr::precoding::kernels {

/// Gathers code words until they fill the vector lanes, and decodes them together. A word's result
/// does not depend on its company. It takes about 400 kB, so keep it off the stack.
class turbo_decoder
{
public:
    /// Set before the first word of a batch. With `stop_early`, a word is done as soon as the two
    /// constituent decoders agree on all of its bits.
    void configure(bool log_map, int iterations, bool stop_early);

    /// `data` is written by the time flush() returns. Words between two flushes must share their
    /// interleaver. `mother` came from `received_bits` on the air, and has zeros for the bits not
    /// sent.
    void add(const turbo_word& word, soft_bits_in mother, std::size_t received_bits, bits_out data);

    void flush();

private:
    void lay_routes(qpp interleaver);
    void write_decisions(std::size_t word);

    turbo_trellis d_trellis{};
    std::array<bits_out, turbo_trellis::max_words> d_outputs;
    int d_iterations = 0;
    bool d_stop_early = false;
};

} // namespace gr::precoding::kernels
