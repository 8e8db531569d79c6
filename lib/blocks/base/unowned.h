// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/hier_block2.h>

namespace gr::aradc {

//! For msg_connect(), in place of self(). GNU Radio keeps both ends of a message wire, so
//! \p block would own itself, and never be freed.
inline gr::basic_block_sptr unowned(gr::hier_block2& block)
{
    return { gr::basic_block_sptr(), &block };
}

} // namespace gr::aradc
