// SPDX-License-Identifier: GPL-3.0-or-later
// The device arguments of a simulated radio. docs/simulated-radios.md lists them.
#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

namespace gr::precoding::simulated {

struct echo {
    float gain;
    double delay_ns;
};

struct arguments {
    /// Throws std::invalid_argument, which names the argument that is wrong.
    explicit arguments(const std::map<std::string, std::string>& given);

    std::filesystem::path air;
    double loss_db;
    double ppm; ///< error of the crystal, which sets both the carrier and the sample rate
    std::vector<echo> echoes;
    unsigned seed;
    std::string cable; ///< the only connector that anything is joined to, or empty for all

    // These are in seconds.
    double buffer;         ///< how late the host may read, and how early it may write
    double latency;        ///< from the first write of a burst to the air
    double overflow_every; ///< or 0 for no overflows but those that a late host causes
};

} // namespace gr::precoding::simulated
