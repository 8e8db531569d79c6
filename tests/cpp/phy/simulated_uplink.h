// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "model/adc_bank.h"
#include "phy/base_station/slot_receiver.h"

#include <functional>
#include <random>

namespace gr::aradc::test {

using complex_vector = std::vector<std::complex<double>>;

struct path {
    complex_vector gains; //!< at the antennas
    double delay = 0;     //!< in samples, not negative
    double shift = 0;     //!< of its frequency, in subcarrier spacings
};

struct simulated_user {
    std::vector<path> paths;
    bool sends_preamble = true;
    bool sounds = true;
};

struct interferer {
    complex_vector gains;
    std::optional<double> tone{}; //!< in subcarrier spacings; white noise without it
};

//! A plane wave on a linear array, with this SNR at each antenna.
complex_vector plane_wave(int antennas, double sine, double snr_db);

//! Independent Gaussian gains, with this mean SNR at each antenna.
complex_vector scattered(int antennas, double snr_db, std::mt19937& engine);

//! |a^H b|^2 / |a|^2 |b|^2
double alignment(const complex_vector& a, const complex_vector& b);

complex_vector column(const complex_matrix& values, int col);
double energy(const complex_vector& values);

//! Users that send QPSK at 0 dBm through paths, noise of 0 dBm, the combiner and the ADCs
//! to a slot_receiver.
class simulated_uplink
{
public:
    simulated_uplink(const ofdm_frame& frame, int bits, int threads = 1);

    //! Sends the next slot as far as its sounding.
    phy::sounding sound();

    //! Sends all of the next slot, of which the receiver reads only the head.
    void send_head();

    //! Sends all of the next slot. Returns whether it was decoded.
    bool send();

    //! Of a lane in the latest slot, over some subcarriers or else all: against what was
    //! sent, and as the receiver says.
    double measured_sinr_db(int lane, std::vector<int> subcarriers = {}) const;
    double reported_sinr_db(int lane, std::vector<int> subcarriers = {}) const;

    //! Schedules the first users, and points a chain at each of their paths.
    void schedule(int count);

    const ofdm_frame frame;
    allocation given;
    std::vector<simulated_user> users;
    std::vector<interferer> interferers;
    //! Changes the antennas' signal before the noise: an item, and its time in samples.
    std::function<void(std::complex<float>*, int)> fault;
    phy::slot_receiver receiver;
    phy::slot_plan plan; //!< of the latest slot, as are the next three
    phy::slot_samples slot = receiver.wave->make_samples();
    phy::slot_head head;
    phy::slot_result result;
    //! What each user sends on its data subcarriers; random QPSK if empty.
    std::vector<std::vector<std::complex<float>>> data_symbols;

private:
    using samples = std::vector<std::complex<float>>;

    samples subcarriers_of(int user);
    samples at_antennas(int symbols);
    void receive(int symbols);

    std::uint64_t d_slot = 0;
    std::mt19937 d_engine{ 1 };
    model::adc_bank d_adcs;
    std::vector<samples> d_sent; //!< by lane
};

} // namespace gr::aradc::test
