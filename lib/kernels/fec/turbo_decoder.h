// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/fec/turbo.h"
#include "kernels/fec/turbo_trellis.h"

namespace gr::precoding::kernels {

/// Decodes one code word at a time, half an iteration at a time, so that the caller can stop by
/// whatever it knows. It takes about 200 kB, so keep it off the stack.
class turbo_decoder
{
public:
    /// Log-MAP needs soft bits of true LLRs. Max-log takes any scale.
    explicit turbo_decoder(bool log_map = false);

    /// Take a word. `mother` came from `received_bits` on the air, and has zeros for those not
    /// sent.
    void start(const turbo_word& word, soft_bits_in mother, std::size_t received_bits);

    /// Run the next constituent decoder. Return on how many bits it disagrees with the other one,
    /// which is all of them the first time.
    std::size_t run_half_iteration();

    /// The latest decisions on the filler and the data, eight to a byte and highest first. They
    /// last until the next call.
    std::span<std::uint8_t> decisions();

private:
    void lay_routes(qpp interleaver);

    turbo_trellis d_trellis{};
    std::size_t d_memory = 0;
    std::size_t d_halves = 0;
    std::array<std::uint8_t, qpp::max_size / 8 + sizeof(std::uint64_t)> d_decisions{};
};

} // namespace gr::precoding::kernels
