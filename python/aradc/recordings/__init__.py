# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings in SigMF."""
from .reader import Recording
from .sink import sigmf_sink
from .source import sigmf_source
from .writer import save_recording

__all__ = ["Recording", "save_recording", "sigmf_sink", "sigmf_source"]
