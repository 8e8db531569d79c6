// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pmt/pmt.h>

//! The names of ports and tags.
namespace gr::aradc::keys {

inline const pmt::pmt_t allocation = pmt::intern("allocation");
inline const pmt::pmt_t bits = pmt::intern("bits");
inline const pmt::pmt_t clock = pmt::intern("clock");
inline const pmt::pmt_t committed = pmt::intern("committed");
inline const pmt::pmt_t control = pmt::intern("control");
inline const pmt::pmt_t csi = pmt::intern("csi");
inline const pmt::pmt_t feedback = pmt::intern("feedback");
inline const pmt::pmt_t front_end = pmt::intern("front_end");
inline const pmt::pmt_t gap = pmt::intern("gap");
inline const pmt::pmt_t grant = pmt::intern("grant");
inline const pmt::pmt_t pdus = pmt::intern("pdus");
inline const pmt::pmt_t phases = pmt::intern("phases");
inline const pmt::pmt_t preload = pmt::intern("preload");
inline const pmt::pmt_t report = pmt::intern("report");
inline const pmt::pmt_t rx_time = pmt::intern("rx_time");
inline const pmt::pmt_t segment = pmt::intern("segment");
inline const pmt::pmt_t session = pmt::intern("session");
inline const pmt::pmt_t slot = pmt::intern("slot");
inline const pmt::pmt_t status = pmt::intern("status");
inline const pmt::pmt_t subcarrier_sinr = pmt::intern("subcarrier_sinr");
inline const pmt::pmt_t switch_ = pmt::intern("switch");
inline const pmt::pmt_t timing = pmt::intern("timing");
inline const pmt::pmt_t transmitter = pmt::intern("transmitter");

} // namespace gr::aradc::keys
