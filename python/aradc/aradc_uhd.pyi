# SPDX-License-Identifier: GPL-3.0-or-later
"""The compiled part that needs UHD, as the type checker sees it."""
from typing import Any


def __getattr__(name: str) -> Any:
    ...
