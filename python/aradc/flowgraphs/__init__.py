# SPDX-License-Identifier: GPL-3.0-or-later
"""Builders that wire the blocks into whole links."""
from .flat import ClosedLoop
from .ofdm import OfdmLink, OfdmLoop, ReceiveSide
from .replay import Replay
from .testbed import UsrpBaseStation, UsrpUser
from .usrp import UsrpLoop

__all__ = ["ClosedLoop", "OfdmLink", "OfdmLoop", "ReceiveSide", "Replay", "UsrpBaseStation",
           "UsrpLoop", "UsrpUser"]
