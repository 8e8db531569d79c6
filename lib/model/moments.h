// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <vector>

namespace gr::aradc::model {

//! The sum and the energy of each lane, over some items of a stream of vectors.
struct moments {
    explicit moments(int width = 0) : sum(width), energy(width) {}

    void clear();
    void add(const std::complex<float>* in, int items);
    void add(const moments& others);

    //! Measures a lane with NaN or infinity again, from its finite rails. \p in is all
    //! that was added.
    void leave_out_non_finite(const std::complex<float>* in);

    std::complex<double> mean(int lane) const { return sum[lane] / divisor(); }

    //! The mean of |x - centre|^2.
    double power(int lane, std::complex<double> centre = 0) const;

    int count = 0;
    std::vector<std::complex<double>> sum;
    std::vector<double> energy;

private:
    double divisor() const { return count > 0 ? count : 1; }
};

} // namespace gr::aradc::model
