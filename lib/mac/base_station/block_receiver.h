// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/base_station/feedback.h"
#include "mac/base_station/reassembler.h"
#include "phy/base_station/decoder.h"

namespace gr::aradc::mac {

//! Works out how the blocks of a coded \p plan go on the air.
void plan_transmissions(phy::slot_plan& plan);

//! Turns one user's decoded blocks into its data and its feedback.
class block_receiver
{
public:
    struct result {
        block_report report;
        delivery delivered;
    };

    //! \p sinr is linear, by subcarrier. Throws a refusal as std::invalid_argument.
    result receive(std::uint64_t slot,
                   const phy::decoded_block& block,
                   const std::vector<float>& sinr);

private:
    reassembler d_stream;
};

} // namespace gr::aradc::mac
