# SPDX-License-Identifier: GPL-3.0-or-later
"""What a link delivered, as one JSON object: what `aradc run --json` prints."""
import math
import os
from pathlib import Path
from typing import Any

from .atomic import replacing
from .encoding import open_text
from .versions import Format

FORMAT = Format("aradc-result", 1)

_MOST_CHARACTERS = 1 << 24  # Far more than 4096 candidates take.

_NUMBERS = ("measured_sum_rate", "predicted_sum_rate", "slots", "samples", "data_bits",
            "bit_errors", "adc_power_w", "bits_per_joule", "seconds", "solved", "skipped", "late")
_PER_CANDIDATE = ("measured_rate", "predicted_rate", "share")
# These are None where there was nothing to measure.
_RATES = ("net_bit_rate", "uncoded_bit_rate", "goodput_bit_rate", "bit_error_rate",
          "block_error_rate")
_RATES_PER_CANDIDATE = ("user_goodput_bit_rate", "user_block_error_rate", "user_latency_ms",
                        "user_max_latency_ms")


def _is_number(value: object) -> bool:
    return type(value) is int or type(value) is float and math.isfinite(value)


def _is_rate(value: object) -> bool:
    return value is None or _is_number(value)


def _checked(result: dict[str, Any]) -> dict[str, Any]:
    """Keys that a user has added may hold anything."""
    for key, value in result.items():
        fits = _is_rate if key in _RATES + _RATES_PER_CANDIDATE else _is_number
        if key in _PER_CANDIDATE + _RATES_PER_CANDIDATE:
            if not isinstance(value, list) or not all(map(fits, value)):
                raise ValueError(f"{key} must be a list of numbers")
        elif key in _NUMBERS + _RATES and not fits(value):
            raise ValueError(f"{key} must be a number, not {value!r:.40}")
    return result


def _text_of(result: dict[str, Any]) -> str:
    """Raises ValueError for a result that could not be loaded again."""
    text = FORMAT.dumps(result)
    if len(text) > _MOST_CHARACTERS:
        raise ValueError(f"a result may take {_MOST_CHARACTERS} characters, not {len(text)}")
    _checked(FORMAT.loads(text))
    return text


def save_result(path: str | os.PathLike, result: dict[str, Any]) -> None:
    """Writes a dictionary such as `link_meter.totals()`, whole or not at all."""
    with replacing(path) as stream:
        stream.write(_text_of(result))


def load_result(path: str | os.PathLike) -> dict[str, Any]:
    """Raises ValueError for a damaged file, one of another kind, or a later version."""
    with open_text(Path(path).expanduser()) as stream:
        try:
            return _checked(FORMAT.loads(stream.read(_MOST_CHARACTERS)))
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from error
