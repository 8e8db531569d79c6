// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/base_station/correlator.h"

#include <optional>

namespace gr::aradc::phy {

//! Where a preamble arrives, in samples from where the detector was pointed.
struct arrival {
    int first;  //!< its earliest path
    int last;   //!< its latest, at most a prefix later
    int number; //!< of its slot, modulo slot_numbers

    int middle() const { return (first + last) / 2; }
};

/*!
 * \brief Finds the preamble in the chains' samples.
 *
 * The chains are whitened and then correlated with the preamble (a generalised likelihood
 * ratio test). Without a preamble the statistic has a beta distribution whatever the
 * chains' levels and correlation, which fixes the rate of false alarms. With one, a weak
 * user shows beside a strong one as long as the chains can tell them apart.
 */
class preamble_detector
{
public:
    explicit preamble_detector(const ofdm_frame& frame);

    //! Tells which chains are on. Both calls below need at least one.
    void use_chains(const std::vector<int>& chains);

    //! How many items before a slot's first both calls may read.
    int history() const { return d_length + 2 * d_reach; }

    //! The preamble of slot \p number near \p start. Once \p locked, a fainter one will
    //! do.
    std::optional<arrival> track(const sample* start, int number, bool locked);

    //! Any preamble that ends within the slot at \p start.
    std::optional<arrival> search(const sample* start);

private:
    split_floats whitened_window(const sample* start) const;
    std::optional<arrival>
    paths(const split_floats& window, int number, double threshold);
    Eigen::VectorXcd
    match(const split_floats& window, int lag, int first, int count, int number) const;

    ofdm_frame d_frame;
    int d_length;             //!< of the preamble
    int d_reach;              //!< of track(), either way
    std::vector<int> d_used;  //!< the chains that are looked at
    Eigen::MatrixXcd d_known; //!< conjugate preambles of unit norm, one column per number
    double d_faint = 0;
    double d_certain = 0;
    correlator d_correlator;
    Eigen::ArrayXcf d_common_spectrum;      //!< of the symbol that all slots share
    std::vector<Eigen::ArrayXcf> d_spectra; //!< of each whole preamble
};

} // namespace gr::aradc::phy
