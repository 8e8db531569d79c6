// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The instruction sets that the kernels are built for. Include this before any of
// Highway's headers. What stays is AVX-512, AVX2 and the portable fallback on x86, and
// NEON on Arm. Each further set would cost a compilation of every kernel, and the
// scalable ones (SVE, RVV) cannot keep vectors in arrays.
#define HWY_DISABLED_TARGETS (~(HWY_AVX3 | HWY_AVX2 | HWY_NEON | HWY_EMU128 | HWY_SCALAR))
