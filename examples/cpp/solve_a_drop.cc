// SPDX-License-Identifier: GPL-3.0-or-later
// Schedules one drop of the paper's cell, with no flowgraph.
#include <gnuradio/aradc/cell.h>
#include <gnuradio/aradc/solver.h>

#include <iostream>

int main()
{
    const gr::aradc::cell cell(/*antennas=*/96, /*candidates=*/40, /*seed=*/0);
    gr::aradc::solver_settings settings;
    settings.max_power_dbm = { 30 };

    const gr::aradc::allocation best =
        gr::aradc::solve(cell.channel(), /*noise_power_dbm=*/-104, settings);
    std::cout << best.sum_rate << " bit/s/Hz for " << best.users.size() << " users\n";
}
