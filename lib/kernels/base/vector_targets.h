// SPDX-License-Identifier: GPL-3.0-or-later
// Include before any Highway header. It leaves four targets: AVX-512, AVX2, NEON, and plain
// scalar code with one lane, against which the tests check the others.
#pragma once

#ifndef HWY_COMPILE_ONLY_STATIC
#define HWY_COMPILE_ALL_ATTAINABLE
#endif
#define HWY_BROKEN_EMU128 1
#define HWY_DISABLED_TARGETS (~(HWY_AVX3 | HWY_AVX2 | HWY_NEON | HWY_BASELINE_SCALAR))
