// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>
#include <vector>

namespace gr::aradc::phy {

//! How well one lane's symbols came through. All is finite, whatever the symbols were.
struct lane_quality {
    //! In bit/s/Hz, as the mean over the subcarriers. It is free of bias, so a few
    //! symbols of a weak user can give less than 0.
    double rate = 0;
    double sinr = 0; //!< linear: of the flat channel that leaves the same mean error
    double evm = 0;  //!< RMS of received - sent, as a fraction of the RMS of sent
    std::complex<double> gain;
    std::uint64_t bits = 0;
    std::uint64_t bit_errors = 0;
};

//! For symbols that are not known: what the pilots say, in each subcarrier's linear SINR.
lane_quality quality_from_pilots(const std::vector<float>& sinr);

/*!
 * \brief Sums over received and sent symbols, on a stream of vectors of `lanes`.
 *
 * The rate is that of the receiver whose bit errors are counted: it takes the gain for 1,
 * and nothing is fitted after the fact.
 */
class symbol_comparison
{
public:
    explicit symbol_comparison(int lanes);

    //! \param bits_per_symbol for the first lanes; 0, or none, where no bits are counted
    void add(const std::complex<float>* received,
             const std::complex<float>* sent,
             int count,
             const std::vector<int>& bits_per_symbol);

    lane_quality quality(int lane) const;
    std::uint64_t count() const { return d_count; }

    //! From now on item i lies on subcarrier i modulo \p subcarriers.
    void clear(int subcarriers = 1);

private:
    const int d_lanes;
    int d_subcarriers = 1;
    std::uint64_t d_count = 0;
    std::vector<std::complex<double>> d_correlation; //!< these three: subcarriers x lanes
    std::vector<double> d_received_power;
    std::vector<double> d_sent_power;
    std::vector<std::uint64_t> d_bits;
    std::vector<std::uint64_t> d_bit_errors;
};

} // namespace gr::aradc::phy
