#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""A scheduler of your own. Run this file to use it in a flowgraph, or compare it in a sweep:

    aradc sweep max-power 0:30:10 --drops 20 --algorithms pbsca,own_algorithm.py:matched_beams
"""
import numpy as np
from gnuradio import aradc


def matched_beams(channel, chains, streams, avg_bits, **settings):
    """The strongest users at full power, a beam aimed at each, and equal bits."""
    flat = channel.reshape(*channel.shape[:2], -1).sum(axis=-1)  # A third axis holds taps.
    antennas, candidates = flat.shape
    users = np.argsort(-np.linalg.norm(flat, axis=0))[:streams]
    power_fraction = np.zeros(candidates)
    power_fraction[users] = 1

    # Chains beyond the users' take DFT beams, since a repeated beam would add little.
    phases = 2 * np.pi * np.outer(np.arange(antennas), np.arange(chains)) / chains
    phases[:, :len(users)] = np.angle(flat[:, users])
    return {"users": users, "power_fraction": power_fraction, "phases": phases,
            "bits": [int(avg_bits)] * chains}


if __name__ == "__main__":
    for name, algorithm in ("pbsca", "pbsca"), ("matched_beams", matched_beams):
        loop = aradc.ClosedLoop(antennas=32, chains=8, candidates=12, streams=4, max_power_dbm=30,
                                channel={"fading": "drops"}, slots=10, algorithm=algorithm)
        loop.run()
        totals = loop.meter.totals()
        print(f"{name:<14} predicted {totals['predicted_sum_rate']:5.2f}, "
              f"measured {totals['measured_sum_rate']:5.2f} bit/s/Hz")
