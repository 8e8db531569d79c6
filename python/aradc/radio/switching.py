# SPDX-License-Identifier: GPL-3.0-or-later
"""How the GPIO lines tell arrays which beam to use."""
from dataclasses import dataclass
from typing import Sequence


@dataclass(frozen=True)
class BeamSwitching:
    """For one array on each receive channel, each with a table of `beams` beams.

    kind       "parallel": chain c has the n lines from c n upwards, where n bits count the beams.
               "steps": a pulse on line 2c steps chain c to its next beam, and one on line 2c + 1
               resets it to beam 0.
               "serial": line 0 is the clock, line 1 the latch, and line 2 + c the data of chain
               c. A word goes out highest bit first, to be read on the clock's rising edge.
    pulse_ns   how long a line stays high, and low
    word_bits  the length of a serial word; 0: what the largest needs
    words      the serial word that selects each beam; empty: its index
    """

    kind: str = "parallel"
    beams: int = 64
    pulse_ns: float = 50
    word_bits: int = 0
    words: Sequence[int] = ()
