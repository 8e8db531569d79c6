// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/link_rules.h"

#include "phy/coding/mcs.h"

#include <boost/math/special_functions/erf.hpp>

#include <algorithm>

namespace gr::aradc::mac {

int answer_delay_slots(bool lockstep, int lead_slots)
{
    constexpr int longest = 1000;
    return lockstep ? 2 : std::min(lead_slots + 1, longest);
}

int startup_bits(const solver_settings& scheduler)
{
    const int deepest =
        *std::min_element(scheduler.max_bits.begin(), scheduler.max_bits.end());
    return std::clamp(int(scheduler.avg_bits), 1, deepest);
}

std::pair<double, double> usable_sinr_db(const mac_settings& sending)
{
    constexpr double headroom_db = 3; // for what the pilots lose of the prediction
    if (sending.code != code_kind::none)
        return { -HUGE_VAL, phy::mcs_table().back().sinr_db + headroom_db };
    // A payload may bring a code of its own, which makes a weak user worth its stream.
    if (sending.modulation != modulation_kind::adaptive || sending.payload ||
        !(sending.target_ber > 0 && sending.target_ber < 0.5))
        return { -HUGE_VAL, HUGE_VAL };
    const double bpsk_db = 20 * std::log10(boost::math::erfc_inv(2 * sending.target_ber));
    return { bpsk_db + sending.margin_db, HUGE_VAL };
}

} // namespace gr::aradc::mac
