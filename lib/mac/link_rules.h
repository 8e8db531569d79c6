// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/mac_settings.h>
#include <gnuradio/aradc/solver.h>

//! What the scheduler and the MAC must agree on.
namespace gr::aradc::mac {

//! The lead of a link that is not in lockstep, unless its radio needs more.
constexpr int usual_lead_slots = 4;

//! From the slot of a sounding to the first that can use its answer.
ARADC_API int answer_delay_slots(bool lockstep, int lead_slots);

//! The ADCs' depth until the first allocation.
ARADC_API int startup_bits(const solver_settings& scheduler);

//! The min_sinr_db and max_sinr_db beyond which users that send so gain nothing.
ARADC_API std::pair<double, double> usable_sinr_db(const mac_settings& sending);

} // namespace gr::aradc::mac
