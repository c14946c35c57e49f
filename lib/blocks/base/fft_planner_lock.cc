// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/dsp/fft.h"

#include <gnuradio/fft/fft.h>

std::mutex& gr::precoding::kernels::fft_planner_lock() { return gr::fft::planner::mutex(); }
