# SPDX-License-Identifier: GPL-3.0-or-later
"""Radios and recordings. gr-uhd is imported only when a radio is opened."""
from .calibration import Calibration, load_calibration, save_calibration
from .device import RadioError
from .loop import Replay, UsrpLoop
from .measure import calibrate, calibrate_chains
from .receiver import usrp_receiver
from .shifters import phase_shifter_driver, virtual_phase_shifters
from .sigmf.reader import Recording
from .sigmf.sink import sigmf_sink
from .sigmf.source import sigmf_source
from .sigmf.writer import save_recording
from .transmitter import usrp_transmitter
from .virtual import load_virtual_usrp

__all__ = ["Calibration", "RadioError", "Recording", "Replay", "UsrpLoop", "calibrate",
           "calibrate_chains",
           "load_calibration", "load_virtual_usrp", "phase_shifter_driver", "save_calibration",
           "save_recording", "sigmf_sink", "sigmf_source", "usrp_receiver", "usrp_transmitter",
           "virtual_phase_shifters"]
