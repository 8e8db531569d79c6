// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/aradc/api.h>

#include <vector>

namespace gr::aradc::phy {

//! A modulation and coding scheme.
struct mcs {
    int bits_per_symbol;
    double code_rate;

    //! Where a tenth of the transport blocks of 6000 symbols fail, in Gaussian noise.
    double sinr_db;
};

/*!
 * The schemes up to 256-QAM of TS 38.214, 5.1.3.1, less those that another beats in both
 * efficiency and SINR. They ascend in both.
 */
ARADC_API const std::vector<mcs>& mcs_table();

} // namespace gr::aradc::phy
