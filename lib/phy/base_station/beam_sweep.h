// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/base_station/pilot_block.h"
#include "phy/base_station/user_history.h"

namespace gr::aradc::phy {

//! One set of sounding beams, as received in the latest sounding.
struct beam_set {
    Eigen::MatrixXcd combiner; //!< Phi, with all chains
    chain_set chains;
    Eigen::VectorXd power; //!< at the ADCs' outputs
    whitening model;       //!< of white noise and uncorrelated distortion
    pilot_block pilots;    //!< whitened further where the noise turned out to be more
};

/*!
 * \brief The sounding's beam sets as one tall array, and the maps between its whitened
 * rows and the antennas.
 *
 * "Beamspace" is the DFT of the antennas, in which a few paths are sparse.
 */
class beam_sweep
{
public:
    explicit beam_sweep(const ofdm_frame& frame, model::shifter_states states = {});

    //! Demodulates the slot's sounding, and whitens it by the model.
    void read(const resource_grid& slot, const pilot_grid& grid, workers& team);

    std::vector<beam_set>& sets() { return d_sets; }
    const std::vector<beam_set>& sets() const { return d_sets; }
    int rows_per_set() const { return d_rows_per_set; }
    int rows() const { return d_rows_per_set * int(d_sets.size()); }

    //! Makes the maps below follow the sets' whitening.
    void update_maps();

    //! Of unit noise in the rows.
    const Eigen::VectorXd& beam_variance() const { return d_variance; }

    //! The least-squares fit to the rows of a user whose phase turns by \p step a symbol.
    Eigen::MatrixXcd to_beams(Eigen::MatrixXcd rows, double step) const;

    //! The reverse.
    Eigen::VectorXcd to_rows(const Eigen::VectorXcd& beams, double step) const;

    Eigen::MatrixXcd to_antennas(const Eigen::MatrixXcd& beams) const
    {
        return d_dft(beams);
    }

    //! The part of that fit, in beamspace, that one set's ADC \p outputs make.
    Eigen::MatrixXcd contribution(int set, const Eigen::MatrixXcd& outputs) const;

    //! Where there are more beams than antennas, only the right step lets them agree.
    double consistent_step(const Eigen::VectorXcd& rows, estimate step) const;

private:
    std::complex<double> rotation(int set, double step) const
    {
        return std::polar(1.0, step * set * d_symbols);
    }

    model::shifter_states d_states;
    int d_symbols;
    int d_rows_per_set = 0;
    std::vector<beam_set> d_sets;
    linear_map d_dft;           //!< from beamspace to the antennas
    linear_map d_from_beams;    //!< to the ADCs' inputs, of the chains that are on
    Eigen::MatrixXcd d_inverse; //!< its pseudo-inverse
    linear_map d_from_rows;
    Eigen::VectorXd d_variance;
};

} // namespace gr::aradc::phy
