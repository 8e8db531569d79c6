// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include <set>

namespace gr::aradc {

//! For start(): \p block, and all that streams join it to. GNU Radio ends them together.
std::set<gr::block*> joined_blocks(gr::block& block);

} // namespace gr::aradc
