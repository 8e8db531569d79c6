// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstdint>
#include <vector>

namespace gr::aradc::phy {

//! How well one lane's symbols came through. All is finite, whatever the symbols were.
struct lane_quality {
    double sinr =
        0; //!< linear: of the part that correlates with what was sent, to the rest
    double evm = 0; //!< RMS of received - sent, as a fraction of the RMS of sent
    std::complex<double> gain;
    std::uint64_t bits = 0;
    std::uint64_t bit_errors = 0;
};

//! Sums over received and sent symbols, on a stream of vectors of `lanes`.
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
    void clear();

private:
    const int d_lanes;
    std::uint64_t d_count = 0;
    std::vector<std::complex<double>> d_correlation;
    std::vector<double> d_received_power;
    std::vector<double> d_sent_power;
    std::vector<std::uint64_t> d_bits;
    std::vector<std::uint64_t> d_bit_errors;
};

} // namespace gr::aradc::phy
