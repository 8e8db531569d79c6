// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

namespace gr::aradc {

//! For general_work(): sleeps until a message or a sample comes, or for a few
//! milliseconds.
void wait_for_news(gr::block& block);

} // namespace gr::aradc
