# SPDX-License-Identifier: GPL-3.0-or-later
"""What a link delivered, as one JSON object: what `aradc run --json` prints."""
import os
from pathlib import Path
from typing import Any

from .atomic import replacing
from .encoding import open_text
from .versions import Format

FORMAT = Format("aradc-result", 1)

_MOST_CHARACTERS = 1 << 24  # Far more than 4096 candidates take.


def save_result(path: str | os.PathLike, result: dict[str, Any]) -> None:
    """Writes a dictionary such as `link_meter.totals()`, whole or not at all."""
    with replacing(path) as stream:
        stream.write(FORMAT.dumps(result))


def load_result(path: str | os.PathLike) -> dict[str, Any]:
    """Raises ValueError for a file of another kind or a later version."""
    with open_text(Path(path).expanduser()) as stream:
        try:
            return FORMAT.loads(stream.read(_MOST_CHARACTERS))
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from error
