# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads channels, codebooks and data sheets, and stores allocations, results and sweeps."""
from .allocations import load_allocation, load_allocations, save_allocation, save_allocations
from .channels import Channels, read_channels
from .codebooks import read_codebook
from .hardware import read_adc_sheet, read_shifter_states
from .results import load_result, save_result
from .sweeps import Sweep, load_sweep

__all__ = ["Channels", "Sweep", "load_allocation", "load_allocations", "load_result", "load_sweep",
           "read_adc_sheet", "read_channels", "read_codebook", "read_shifter_states",
           "save_allocation", "save_allocations", "save_result"]
