# SPDX-License-Identifier: GPL-3.0-or-later
"""Sweeps of the scheduler over seeded drops, and the figures of their results."""
