// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/user_terminals.h>

namespace gr::aradc {

//! An ofdm_user, as the user_terminals that it also is.
user_terminals::sptr
make_single_user(const ofdm_frame& frame, int user, const mac_settings& link);

} // namespace gr::aradc
