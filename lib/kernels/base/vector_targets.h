// SPDX-License-Identifier: GPL-3.0-or-later
// Include before any Highway header. It leaves four targets: AVX-512, AVX2, NEON, and plain
// scalar code with one lane, against which the tests check the others.
#pragma once

#ifndef HWY_COMPILE_ONLY_STATIC
#define HWY_COMPILE_ALL_ATTAINABLE
#endif
#define HWY_BROKEN_EMU128 1

// Highway's first NEON target needs the AES instructions, which no kernel uses and a Raspberry Pi 4
// lacks. Releases after 1.0.3 have one without them. In the earlier ones its name counts as zero.
#define PRECODING_NEON (HWY_NEON_WITHOUT_AES != 0 ? HWY_NEON_WITHOUT_AES : HWY_NEON)
#define HWY_DISABLED_TARGETS (~(HWY_AVX3 | HWY_AVX2 | PRECODING_NEON | HWY_BASELINE_SCALAR))

#include <hwy/detect_targets.h>

#ifndef HWY_NEON_WITHOUT_AES
#define HWY_NEON_WITHOUT_AES 0
#endif
