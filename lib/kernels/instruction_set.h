// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/api.h>

#include <string>
#include <vector>

namespace gr::aradc::kernels {

//! Those that this build has and this processor runs, best first: of "avx512", "avx2",
//! "neon" and "portable".
ARADC_API std::vector<std::string> instruction_sets();

//! The one that the kernels run on.
ARADC_API std::string instruction_set();

/*!
 * For tests and benchmarks: makes the whole process use another of instruction_sets(). A
 * stream_product keeps the one that it was made with.
 */
ARADC_API void use_instruction_set(const std::string& name);

/*!
 * Runs \p rounds rounds of independent multiply-adds on registers, as fast as this core
 * can, and returns the number of floating-point operations done.
 */
ARADC_API double saturate_multipliers(int rounds);

} // namespace gr::aradc::kernels
