// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "model/frequency_grid.h"
#include "phy/base_station/path_selection.h"

namespace gr::aradc::phy {

//! The delay and carrier offset at which a user's pilots add up best.
struct pilot_peak {
    int tap = 0;
    double step = 0; //!< radians from one of the grid's symbols to the next
    double energy =
        0;            //!< of the matched filter, over all rows or in their best direction
    double cells = 1; //!< no fewer than the independent chances that noise had
};

/*!
 * \brief One user's channel on its pilots.
 *
 * On the subcarrier f of the grid's symbol j it is spatial * (mean.col(f) +
 * pattern.time(j) * slope.col(f)) * exp(i step (j - pattern.middle())).
 */
struct pilot_fit {
    //! rows x rank: orthogonal, strongest first, and with noise of unit variance.
    Eigen::MatrixXcd spatial;
    Eigen::MatrixXcd mean;  //!< rank x subcarriers
    Eigen::MatrixXcd slope; //!< the same
    split_floats on_pilots; //!< rank x pilots, without the rotation; rows of unit energy
    double step = 0;
    double delay = 0; //!< the paths' centre of energy in the FFT window, in samples
    model::delay_profile profile; //!< of the paths, with delays in units of 1 / bandwidth
    int paths = 0;                //!< how many shapes it is made of

    int rank() const { return int(spatial.cols()); }

    //! How many complex numbers were fitted.
    double parameters() const { return rank() * double(spatial.rows() + paths - rank()); }
};

//! pilot_peak::cells of any search on this \p pattern.
double search_cells(const ofdm_frame& frame, const pilot_pattern& pattern, int spacing);

/*!
 * \brief Finds one user's carrier offset and channel from its pilots.
 *
 * A millimetre-wave channel has few paths, so it is sparse in delay and of low rank
 * between space and delay. The fit learns both from the pilots at hand, and keeps no
 * state. It takes rows x pilots values: channel plus white noise of unit variance.
 */
class pilot_fitter
{
public:
    explicit pilot_fitter(const ofdm_frame& frame);

    //! \p spacing is in OFDM symbols, from one of the grid's symbols to the next.
    pilot_peak
    search(const split_floats& seen, const pilot_pattern& pattern, int spacing);

    //! Leaves in \p seen what the fit does not explain, with the rotation undone.
    pilot_fit
    fit(split_floats& seen, const pilot_pattern& pattern, const pilot_peak& peak);

private:
    pilot_peak
    search_all_rows(const split_floats& seen, const pilot_pattern& pattern, int spacing);
    //! Sets d_turns to what undoes \p step on each pilot.
    void set_turns(const pilot_pattern& pattern, double step);

    ofdm_frame d_frame;
    shape_correlator d_correlator;
    path_selector d_selector;
    std::vector<sample> d_symbol_turns;
    split_floats d_turns;
    split_floats d_unwound;
    split_floats d_searched;
    split_floats d_matched;
    kernels::plane<float> d_energy;
};

} // namespace gr::aradc::phy
