# SPDX-License-Identifier: GPL-3.0-or-later
"""Radios. gr-uhd is imported only when a radio is opened."""
from .calibration import Calibration, load_calibration, save_calibration
from .device import RadioError
from .measure import calibrate, calibrate_chains
from .receiver import usrp_receiver
from .shifters import phase_shifter_driver, virtual_phase_shifters
from .switching import BeamSwitching
from .transmitter import usrp_transmitter
from .virtual import load_virtual_usrp

__all__ = ["BeamSwitching", "Calibration", "RadioError", "calibrate", "calibrate_chains",
           "load_calibration", "load_virtual_usrp", "phase_shifter_driver", "save_calibration",
           "usrp_receiver", "usrp_transmitter", "virtual_phase_shifters"]
