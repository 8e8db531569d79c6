// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm_modem.h"
#include "phy/pilots.h"
#include "phy/products.h"

namespace gr::aradc::phy {

//! One user's channel: on subcarrier f of the grid's symbol j it is spatial *
//! spectral.col(f) * rotation(j).
struct pilot_fit {
    Eigen::MatrixXcd
        spatial; //!< rows x rank, strongest first; its noise has unit variance
    Eigen::MatrixXcd spectral; //!< rank x subcarriers
    double step = 0;           //!< radians from one of the grid's symbols to the next
    double middle = 0;         //!< the symbol at which the phase is 0

    std::complex<double> rotation(double symbol) const
    {
        return std::polar(1.0, step * (symbol - middle));
    }
};

/*!
 * \brief Finds one user's carrier offset and channel from its pilots.
 *
 * A millimetre-wave channel has few paths, so it is sparse in delay and of low rank
 * between space and delay. The fit learns both from the pilots at hand, and keeps no
 * state.
 */
class pilot_fitter
{
public:
    explicit pilot_fitter(const ofdm_frame& frame);

    /*!
     * \param seen    rows x pilots: channel plus white noise of unit variance
     * \param spacing OFDM symbols from one of the grid's symbols to the next
     */
    pilot_fit fit(const Eigen::MatrixXcd& seen,
                  const std::vector<pilot>& pilots,
                  int symbols,
                  int spacing) const;

private:
    split_complex d_response; //!< taps x subcarriers, for delays across the prefix
    split_complex d_conjugate_response; //!< its adjoint
    double d_max_step;                  //!< radians per OFDM symbol
};

/*!
 * \brief The posterior mean of a vector that may be sparse, seen in Gaussian noise.
 *
 * The prior is a mixture of Gaussians whose weights are learnt from the vector itself, so
 * one that is not sparse comes to no harm.
 */
Eigen::VectorXcd denoise(const Eigen::VectorXcd& seen, const Eigen::VectorXd& variance);

/*!
 * \brief chains x (symbol * subcarriers + subcarrier): pilots, with the known values
 * divided out.
 *
 * \param window the first sample of the FFT window of the slot's symbol 0
 */
Eigen::MatrixXcd demodulate_pilots(ofdm_modem& modem,
                                   const ofdm_frame& frame,
                                   const sample* window,
                                   const std::vector<int>& positions,
                                   std::uint64_t slot);

//! The columns of demodulate_pilots() that hold \p pilots.
Eigen::MatrixXcd
pick(const Eigen::MatrixXcd& grid, const std::vector<pilot>& pilots, int subcarriers);

} // namespace gr::aradc::phy
