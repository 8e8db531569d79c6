# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads channels as other programs save them, and stores allocations."""
from .allocations import load_allocation, load_allocations, save_allocation, save_allocations
from .channels import Channels, read_channels

__all__ = ["Channels", "load_allocation", "load_allocations", "read_channels", "save_allocation",
           "save_allocations"]
