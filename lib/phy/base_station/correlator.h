// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/ofdm_modem.h"
#include "phy/products.h"

namespace gr::aradc::phy {

//! The matrix that makes the \p chains of \p count items, \p stride samples apart,
//! orthonormal. Each chain's power counts \p loading more than it is.
Eigen::MatrixXcd chain_whitener(const sample* items,
                                const std::vector<int>& chains,
                                int count,
                                std::ptrdiff_t stride,
                                double loading = 0);

//! Correlates by FFT with known signals of about \p length samples.
class correlator
{
public:
    explicit correlator(int length);

    //! The form in which the calls below take a known signal.
    Eigen::ArrayXcf spectrum_of(const Eigen::VectorXcf& known);

    //! The input of correlate(), cleared.
    Eigen::Map<Eigen::ArrayXcf> input();
    Eigen::Map<Eigen::ArrayXcf> correlate(const Eigen::ArrayXcf& spectrum);

    //! At each lag, the sum over \p rows of the squared correlation, each against its own
    //! energy there. There are `length` fewer lags than columns.
    Eigen::ArrayXd scan(const Eigen::Map<const Eigen::ArrayXXcf>& samples,
                        const std::vector<int>& rows,
                        const Eigen::ArrayXcf& spectrum);

private:
    int d_length;
    int d_size; //!< of the transforms
    fft::fft_complex_fwd d_forward{ d_size };
    fft::fft_complex_rev d_inverse{ d_size };
};

} // namespace gr::aradc::phy
