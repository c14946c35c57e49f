// SPDX-License-Identifier: GPL-3.0-or-later
// How a radio's gain setting becomes a gain on the simulated air. No level is calibrated.
#pragma once

#include "arguments.h"

namespace gr::precoding::simulated {

/// Every radio has the same power at its highest gain, which is 61 dB on a HackRF.
inline double transmit_gain_db(double setting, double highest) { return setting - highest + 61; }

/// In the middle of its range, every radio has the gain of a HackRF at its defaults.
inline double receive_gain_db(double setting, double lowest, double highest)
{
    return setting - (lowest + highest) / 2 + 32;
}

/// Whether anything is joined to a connector.
inline bool is_joined(const arguments& given, const std::string& antenna)
{
    return given.cable.empty() || given.cable == antenna;
}

} // namespace gr::precoding::simulated
