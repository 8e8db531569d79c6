// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>
#include <vector>

namespace gr::aradc::usrp {

/*!
 * \brief What one kind of USRP allows.
 *
 * Comments here and in the radio name the files of UHD 4.3 that have each behaviour. The
 * defaults are those of the generic radio, which is no product.
 */
struct radio_model {
    //! Throws uhd::value_error for a name that is not "generic", "b210" or "x310".
    static radio_model named(const std::string& name);

    //! The nearest that the rate converters have to \p ratio.
    int decimation_for(double ratio) const;

    std::string product = "AR-ADC virtual USRP";
    int max_mboards = 8;
    std::vector<std::string>
        subdevices; //!< of a motherboard; empty: as many as asked for

    double master_clock_hz = 200e6;
    //! The master clock follows the rate, one limit serves two channels, and the radio
    //! has no RFNoC.
    bool has_ad9361 = false;
    int max_cic_decimation = 0; //!< before two half-band filters; 0: ideal converters

    int buffer = 16384;    //!< each way, in samples
    double restart_ms = 0; //!< the least that an overflow loses
    std::size_t gpio_queue = 100;
    std::vector<std::string> gpio_banks{ "FP0" }; //!< the first drives the header
    int gpio_lines = 12;

    double min_frequency_hz = 10e6;
    double max_frequency_hz = 100e9;
    double max_rx_gain_db = 60;
    double max_tx_gain_db = 60;
};

//! The master clock that a B210 picks for itself. Throws uhd::value_error if none will
//! do.
double automatic_master_clock_hz(double rate, int channels);

//! Throws uhd::value_error if a B210 cannot run so many channels on that master clock.
void check_ad9361_clock(double master_clock_hz, int channels);

} // namespace gr::aradc::usrp
