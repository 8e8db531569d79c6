// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel_arguments.h"
#include "model.h"

#include <uhd/types/device_addr.hpp>

#include <cstdint>
#include <optional>

namespace gr::aradc::usrp {

enum class fault_kind {
    none,
    no_reference,
    no_pps,
    no_lo_lock,
    no_samples,
    dead_channel,
    swapped_iq
};

//! How GPIO lines select entries of the phase shifters' table. All but the first give
//! each chain an index of its own.
enum class switch_kind { common, parallel, steps, serial };

//! The virtual USRP's device arguments, which docs/usrp-virtual.md describes.
struct settings {
    //! Throws uhd::value_error, naming the argument, for a value out of range.
    explicit settings(const uhd::device_addr_t& args);

    int all_rx_channels() const { return mboards * rx_channels; }
    int all_tx_channels() const { return mboards * tx_channels; }
    //! Those whom the antennas hear.
    int all_users() const { return air.empty() ? all_tx_channels() : users; }
    int antennas() const
    {
        return shifter_antennas ? shifter_antennas : all_rx_channels();
    }

    radio_model model;
    std::optional<double> master_clock_rate;
    int mboards = 1;
    int rx_channels = 8;      //!< per motherboard
    int tx_channels = 4;      //!< per motherboard
    int shifter_antennas = 0; //!< behind phase shifters; 0: a channel is an antenna
    int shifter_delay = 0;    //!< from a GPIO write to the first sample that shows it
    switch_kind beam_switch = switch_kind::common;
    int beams = 64; //!< in each chain's table, unless they have a common one

    double snr_db = 20;
    int delay = 37; //!< from transmit to receive, in samples
    double drift_deg_s = 0;
    int seed = 0;
    channel_arguments channel;

    std::string air; //!< a file that radios in other processes share; empty if none
    std::optional<int> user; //!< whom this radio's transmitter stands for there
    int users = 4;           //!< how many of them its receiver hears
    double ppm = 0;          //!< by which its oscillator is fast

    bool realtime = false;
    int buffer = 0; //!< each way, in samples

    fault_kind fault = fault_kind::none;
    // These count from the start of the receive stream.
    std::optional<double> overflow_at_ms;
    std::optional<double> underflow_at_ms;
    std::optional<double> unlock_at_ms;
    double gap_ms = 20;
};

} // namespace gr::aradc::usrp
