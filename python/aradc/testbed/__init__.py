# SPDX-License-Identifier: GPL-3.0-or-later
"""What a base station and its users need as separate programs. pyzmq is imported on first use."""
from .grant_link import await_announcement, grant_sink, grant_source
from .session_files import payload_files

__all__ = ["await_announcement", "grant_sink", "grant_source", "payload_files"]
