# SPDX-License-Identifier: GPL-3.0-or-later
from gnuradio import aradc


def uniform(channel, **settings):
    return aradc.solve(channel, algorithm="ua", **settings)
