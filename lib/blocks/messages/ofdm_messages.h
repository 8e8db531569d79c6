// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/mac_settings.h>
#include <gnuradio/aradc/ofdm_frame.h>

#include "blocks/base/changes.h"
#include "blocks/messages/keys.h"
#include "mac/base_station/feedback.h"
#include "mac/grant.h"
#include "phy/base_station/slot_status.h"

#include <variant>

namespace gr::aradc {

pmt::pmt_t committed_message(const phy::slot_plan& plan);

//! Throws std::invalid_argument, naming the field. \p given is the same message's
//! allocation.
phy::slot_plan plan_from_pmt(const pmt::pmt_t& message, const allocation_ptr& given);

pmt::pmt_t status_message(const phy::slot_status& status);

//! Throws std::invalid_argument unless \p given suits the frame.
void check_fits(const allocation& given, const ofdm_frame& frame);

//! A decoder's `feedback` message.
pmt::pmt_t to_pmt(const mac::block_report& report);

//! Of a decoder's `feedback` or the receiver's `status`. Throws std::invalid_argument,
//! naming the field.
std::variant<mac::slot_report, mac::block_report>
feedback_from_pmt(const pmt::pmt_t& message);

//! One user's values of the first of these `subcarrier_sinr` tags. Throws
//! std::invalid_argument if the tag is not one for that many users.
std::vector<float>
subcarrier_sinr(const std::vector<gr::tag_t>& tags, int stream, int users);

//! The bytes of one of GNU Radio's PDUs. Throws std::invalid_argument for anything else.
std::vector<std::uint8_t> pdu_bytes(const pmt::pmt_t& message);

//! The `timing` and `clock` messages.
pmt::pmt_t timing_message(std::uint64_t slot, std::optional<std::int64_t> offset);

} // namespace gr::aradc
