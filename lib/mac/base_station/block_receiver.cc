// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/base_station/block_receiver.h"

#include "phy/symbol_comparison.h"

#include <cmath>
#include <stdexcept>

namespace gr::aradc::mac {

namespace {

double effective_sinr_db(const std::vector<float>& sinr)
{
    return 10 * std::log10(std::expm1(phy::quality_from_pilots(sinr).rate * M_LN2));
}

} // namespace

void plan_transmissions(phy::slot_plan& plan)
{
    for (std::size_t stream = 0; stream < plan.block.size(); ++stream) {
        const phy::transmission sent =
            transmission_of({ plan.block[stream], 0, 0, plan.sent_before[stream] },
                            plan.given->users[stream],
                            0,
                            0);
        plan.redundancy_version.push_back(sent.redundancy_version);
        plan.scrambling_seed.push_back(sent.scrambling_seed);
    }
}

block_receiver::result block_receiver::receive(std::uint64_t slot,
                                               const phy::decoded_block& block,
                                               const std::vector<float>& sinr)
{
    if (!block.refusal.empty())
        throw std::invalid_argument(block.refusal);
    result out{ { slot, block.user, !block.payload.empty(), effective_sinr_db(sinr) },
                {} };
    try {
        if (out.report.decoded)
            out.delivered = d_stream.add(block.payload, slot);
    } catch (const std::invalid_argument&) { // It passed its CRC by chance.
        out.report.decoded = false;
    }
    out.report.session = d_stream.session();
    out.report.received = d_stream.received();
    return out;
}

} // namespace gr::aradc::mac
