# SPDX-License-Identifier: GPL-3.0-or-later
"""A message as a JSON object and back, with every number exact."""
import json
from typing import Any

import numpy as np
import pmt


def _plain(value: Any) -> Any:
    if not isinstance(value, np.ndarray):
        return value
    if value.dtype.kind == "c":
        return {"re": value.real.tolist(), "im": value.imag.tolist()}
    return value.tolist()


def to_json(message: Any) -> dict[str, Any]:
    """Raises ValueError for a message that JSON cannot hold."""
    try:
        fields = {key: _plain(value) for key, value in pmt.to_python(message).items()}
        json.dumps(fields, allow_nan=False)
    except (ValueError, TypeError, AttributeError, RuntimeError):
        raise ValueError("it must be a dictionary of plain, finite values") from None
    return fields


def _pmt(value: Any) -> Any:
    if isinstance(value, dict):
        values = [complex(*pair) for pair in zip(value["re"], value["im"], strict=True)]
        return pmt.init_c64vector(len(values), values)
    if isinstance(value, list):
        if all(type(each) is int and abs(each) < 2**31 for each in value):
            return pmt.init_s32vector(len(value), value)
        return pmt.init_f64vector(len(value), value)
    if type(value) is int and value >= 0:
        return pmt.from_uint64(value)
    return pmt.to_pmt(value)


def from_json(fields: dict[str, Any]) -> Any:
    """Raises ValueError, naming the key, for a value that no message holds."""
    message = pmt.make_dict()
    for key, value in fields.items():
        try:
            message = pmt.dict_add(message, pmt.intern(key), _pmt(value))
        except (TypeError, KeyError, ValueError):
            raise ValueError(f"{key} is damaged") from None
    return message
