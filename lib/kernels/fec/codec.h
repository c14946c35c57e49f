// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/base/types.h"
#include "kernels/fec/code.h"

#include <array>
#include <memory>
#include <string_view>

namespace gr::precoding::kernels {

/// What a decoder makes of the LLRs.
enum class metric {
    max_log, ///< Soft Viterbi, or the max-log turbo decoder. The LLRs' scale does not matter.
    log_map, ///< The same Viterbi, or the log-MAP turbo decoder, which needs true LLRs.
    hard,    ///< As max_log, on the signs alone.
};

inline constexpr std::array<std::string_view, 3> metric_names{ "max-log", "log-map", "hard" };

metric parse_metric(std::string_view text);

/// The defaults are those of a burst.
struct codec_options {
    bool interleave = true; ///< Whether the channel interleaver is in use.
    metric kind = metric::max_log;
    int iterations = 8;     ///< The most that the turbo decoder makes.
    bool stop_early = true; ///< Stop once the turbo decoder's two halves agree.
};

/// Every channel code behind one interface, for messages of any length up to `max_bits`:
/// termination, segmentation, rate matching and the channel interleaver are all inside.
/// An error stays local, so one message can hold many packets.
class codec
{
public:
    static constexpr std::size_t longest_message = 1 << 21;
    static constexpr int max_iterations = 64;

    explicit codec(std::size_t max_bits, const codec_options& options = {});
    ~codec();

    static std::size_t coded_bits(code kind, std::size_t data_bits);

    /// The longest message whose code fits in `coded` bits.
    static std::size_t data_bits(code kind, std::size_t coded);

    /// `coded` holds coded_bits(kind, data.size()) bits.
    void encode(code kind, bits_in data, bits_out coded);

    /// `llrs` are true LLRs, ln P(1)/P(0), of any size.
    void decode(code kind, std::span<const float> llrs, bits_out data);

private:
    struct parts;
    std::unique_ptr<parts> d_parts;
};

} // namespace gr::precoding::kernels
