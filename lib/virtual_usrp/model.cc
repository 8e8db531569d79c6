// SPDX-License-Identifier: GPL-3.0-or-later
#include "model.h"

#include <uhd/exception.hpp>

#include <algorithm>
#include <cmath>

namespace gr::aradc::usrp {

namespace {

// ad9361_device.cpp
constexpr double ad9361_min_clock_hz = 220e3;
constexpr double ad9361_max_clock_hz = 61.44e6;

radio_model b210()
{
    radio_model model;
    model.product = "B210 (" + model.product + ")";
    model.max_mboards = 1;
    model.subdevices = { "A:A", "A:B" };
    model.master_clock_hz = 16e6; // DEFAULT_TICK_RATE in ad936x_manager.cpp
    model.has_ad9361 = true;
    model.max_cic_decimation = 128; // get_host_rates in rx_dsp_core_3000.cpp
    // 16 USB frames of 8 kB for both channels (b200_impl.cpp), and a FIFO of 64 kB for
    // each (radio_legacy.v).
    model.buffer = 32768;
    model.restart_ms = 10; // handle_overflow in b200_io_impl.cpp
    // wait_for_ack in b200_radio_ctrl_core.cpp blocks once three are unanswered.
    model.gpio_queue = 2;
    model.gpio_lines = 8;
    model.min_frequency_hz = 50e6; // ad9361_ctrl.hpp
    model.max_frequency_hz = 6e9;
    model.max_rx_gain_db = 76;
    model.max_tx_gain_db = 89.75;
    return model;
}

//! With two UBX daughterboards.
radio_model x310()
{
    radio_model model;
    model.product = "X310 (" + model.product + ")";
    model.subdevices = { "A:0", "B:0" };
    model.max_cic_decimation = 255; // ddc_block_control.cpp
    model.buffer = 131072;          // buff_size in x310_rfnoc_image_core.yml
    model.restart_ms = 50;          // OVERRUN_RESTART_DELAY in radio_control_impl.cpp
    // A timed write takes 5 (ctrlport_endpoint.cpp) of 512 words (noc_shell_radio.v).
    model.gpio_queue = 100;
    model.gpio_banks = { "FP0A", "FP0B" }; // get_gpio_banks in multi_usrp_rfnoc.cpp
    model.max_frequency_hz = 6e9;          // db_ubx.cpp
    model.max_rx_gain_db = 31.5;
    model.max_tx_gain_db = 31.5;
    return model;
}

} // namespace

radio_model radio_model::named(const std::string& name)
{
    if (name == "b210")
        return b210();
    if (name == "x310")
        return x310();
    if (name != "generic")
        throw uhd::value_error("model must be generic, b210 or x310, not '" + name + "'");
    return {};
}

int radio_model::decimation_for(double ratio) const
{
    constexpr int max_ideal_decimation = 2000;
    const int cic = max_cic_decimation > 0 ? max_cic_decimation : max_ideal_decimation;
    ratio = std::clamp(ratio, 1.0, max_cic_decimation > 0 ? 4.0 * cic : cic);
    const int half_bands = ratio <= cic ? 1 : ratio <= 2 * cic ? 2 : 4;
    return half_bands * int(std::lround(ratio / half_bands));
}

// get_auto_tick_rate in ad936x_manager.cpp
double automatic_master_clock_hz(double rate, int channels)
{
    check_ad9361_clock(std::max(rate, ad9361_min_clock_hz), channels);
    const double factor =
        std::exp2(std::floor(std::log2(ad9361_max_clock_hz / channels / rate)));
    return factor > 2 ? factor * rate : rate;
}

// enforce_tick_rate_limits in b200_impl.cpp
void check_ad9361_clock(double master_clock_hz, int channels)
{
    const double highest = ad9361_max_clock_hz / channels;
    if (!(master_clock_hz >= ad9361_min_clock_hz && master_clock_hz < highest + 1))
        throw uhd::value_error("a B210's master_clock_rate must be from 220000 to " +
                               std::to_string(std::lround(highest)) + " with " +
                               std::to_string(channels) + " channels each way");
}

} // namespace gr::aradc::usrp
