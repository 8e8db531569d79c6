// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/ofdm_frame.h>

#include "blocks/messages/fields.h"
#include "mac/grant.h"

namespace gr::aradc {

//! \param offset by which the base station's slots are late on its own clock, in samples
pmt::pmt_t grant_message(const mac::grant& given, int user, std::int64_t offset);

struct received_grant {
    mac::grant granted;
    std::int64_t start; //!< of its slot on the user's clock, without the timing advance
};

//! A user and its grant. Throws std::invalid_argument, naming the field, for all that a
//! user of \p frame could not obey: a grant may come from anywhere.
std::pair<int, received_grant> grant_from_pmt(const fields::reader& in,
                                              const ofdm_frame& frame);

//! The same, but none if the message is for another user.
std::optional<received_grant>
grant_from_pmt(const pmt::pmt_t& message, const ofdm_frame& frame, int user);

} // namespace gr::aradc
