// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "model/hardware.h"
#include "phy/ofdm_modem.h"
#include "phy/products.h"

namespace gr::aradc::phy {

//! Phi, antennas x chains: what the shifters make of \p phases where wired, and 0
//! elsewhere.
Eigen::MatrixXcd combiner_matrix(const real_matrix& phases,
                                 wiring_kind wiring,
                                 const model::shifter_states& states,
                                 const real_matrix& amplitudes = {});

//! The chains that are on during a segment, and what they make of the antennas' signals.
struct chain_set {
    chain_set() = default;

    //! \p all is Phi, and \p given tells the kind of converter.
    chain_set(const Eigen::MatrixXcd& all,
              const std::vector<int>& bits,
              const allocation& given);

    int size() const { return int(numbers.size()); }

    //! The variance of each one's distortion, at these powers of the ADCs' outputs.
    Eigen::VectorXd distortion(const Eigen::VectorXd& power) const;

    //! The covariance of noise of \p noise_power at each antenna, with that distortion
    //! and a floor that keeps it definite.
    Eigen::MatrixXcd noise(double noise_power, const Eigen::VectorXd& power) const;

    std::vector<int> numbers;
    Eigen::VectorXd gains;  //!< that the quantizers give their inputs: 1 - zeta
    Eigen::VectorXd errors; //!< the share of each output's power that its converter made
    Eigen::MatrixXcd combiner; //!< antennas x size(): Phi diag(gains)
    Eigen::MatrixXcd thermal;  //!< combiner^H combiner
};

//! What the quiet symbol shows.
struct noise_estimate {
    double power = 0;              //!< of the white noise at one antenna
    Eigen::MatrixXcd covariance;   //!< of the chains that are on, as measured
    Eigen::MatrixXcd interference; //!< the part of it that has a direction; may be empty
};

//! One slot as chains x symbols x subcarriers. A whole one would outgrow the caches, so
//! a symbol is transformed when it is asked for.
struct resource_grid {
    const ofdm_frame& frame;
    std::uint64_t number;
    const allocation& given;
    const chain_set& chains; //!< under that allocation
    const sample* samples;   //!< from the slot's first; items of one sample per chain
    int window;              //!< where the FFT starts in each symbol
    const noise_estimate& noise;
    std::vector<int> pilot_symbols; //!< evenly spaced; pilot_grid says which are whose
    std::vector<int> data_symbols;  //!< which all scheduled users fill

    //! The mean power of each of \p which in \p segment.
    Eigen::VectorXd power(const frame_segment& segment, const chain_set& which) const;

    //! The same of `chains`, from a stretch in the middle of the data.
    Eigen::VectorXd body_power() const;

    //! Puts a symbol's subcarriers into \p out, a row for each of \p which, from that
    //! \p row on.
    void demodulate(ofdm_modem& modem,
                    int symbol,
                    const chain_set& which,
                    split_floats& out,
                    int row) const;

    //! A delay in the FFT window as a time against the slot, in samples.
    double arrival(double delay) const
    {
        return delay + window - frame.settings().prefix;
    }

    //! A step of the phase from one symbol to the next as a carrier offset, in subcarrier
    //! spacings.
    double carrier_offset(double step) const
    {
        return step / (2 * M_PI) * frame.settings().fft_size / frame.symbol_length();
    }
};

} // namespace gr::aradc::phy
