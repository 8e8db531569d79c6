# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads channels as other programs save them, and stores allocations, results and sweeps."""
from .allocations import load_allocation, load_allocations, save_allocation, save_allocations
from .channels import Channels, read_channels
from .codebooks import read_codebook
from .results import load_result, save_result
from .sweeps import Sweep, load_sweep

__all__ = ["Channels", "Sweep", "load_allocation", "load_allocations", "load_result", "load_sweep",
           "read_channels", "read_codebook", "save_allocation", "save_allocations", "save_result"]
