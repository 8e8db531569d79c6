// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/base_station/modulation_and_coding.h"

#include <optional>

namespace gr::aradc::mac {

void check_coded(modulation_kind modulation)
{
    if (modulation == modulation_kind::gaussian || modulation == modulation_kind::bpsk)
        throw std::invalid_argument(
            "modulation must be adaptive, or QPSK and above, to carry a code, not " +
            name_of(modulation));
}

phy::mcs choose_mcs(double sinr_db, int bits_per_symbol)
{
    std::optional<phy::mcs> below;
    for (const phy::mcs& entry : phy::mcs_table()) {
        if (bits_per_symbol != 0 && entry.bits_per_symbol != bits_per_symbol)
            continue;
        if (entry.sinr_db <= sinr_db) {
            below = entry;
            continue;
        }
        if (below && below->bits_per_symbol == entry.bits_per_symbol) {
            const double share =
                (sinr_db - below->sinr_db) / (entry.sinr_db - below->sinr_db);
            below->code_rate += share * (entry.code_rate - below->code_rate);
            below->sinr_db = sinr_db;
        }
        return below.value_or(entry);
    }
    return below.value_or(phy::mcs_table().front());
}

} // namespace gr::aradc::mac
