// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/base_station/resource_grid.h"
#include "phy/base_station/subspace.h"
#include "phy/base_station/workers.h"

namespace gr::aradc::phy {

//! The pilot symbols that one set of chains received, with the known values divided out.
class pilot_block
{
public:
    //! \p positions are the slot's symbols that make up the grid.
    void read(const resource_grid& slot,
              const pilot_grid& grid,
              const std::vector<int>& positions,
              const chain_set& chains,
              workers& team);

    //! Sets the coordinates in which pick() gives the values.
    void whiten(const whitening& noise);

    const whitening& coordinates() const { return d_coordinates; }
    int rows() const { return d_received.rows(); }

    //! Copies one user's pilots to the rows of \p out from \p first on.
    void pick(const pilot_pattern& pattern, split_floats& out, int first) const;

    //! Takes back what is left of them after a fit.
    void set_residual(const pilot_pattern& pattern, const split_floats& left, int first);

    //! Rows x pilots: all users' residuals.
    const split_floats& residuals() const { return d_residuals; }

    //! Of each of those columns.
    const std::vector<int>& subcarriers() const { return d_subcarriers; }

private:
    whitening d_coordinates;
    std::vector<int> d_subcarriers;
    split_floats d_demodulated; //!< (symbol * chains + chain) x subcarriers
    split_floats d_received;    //!< chains x pilots, one user's after another's
    split_floats d_whitened;
    split_floats d_residuals;
};

} // namespace gr::aradc::phy
