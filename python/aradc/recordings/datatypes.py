# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF's complex sample formats. The largest integer stands for 1, as on a radio.

Unsigned integers are offset binary, with zero midway between the two middle values: 127.5 in cu8.
"""
import re

import numpy as np


def rail_type(datatype: object) -> np.dtype:
    """The type of the real and of the imaginary part."""
    match = re.fullmatch(r"c(f32|f64|[iu]8|[iu]16|[iu]32)(_le|_be)?", str(datatype))
    if not match:
        raise ValueError(f"core:datatype must be complex, such as cf32_le or cu8, not {datatype}")
    order = ">" if match[2] == "_be" else "<"
    return np.dtype(f"{order}{match[1][0]}{int(match[1][1:]) // 8}")


def decode(rails: np.ndarray) -> np.ndarray:
    values = rails.astype(np.float32, copy=False)
    if rails.dtype.kind == "i":
        values *= np.float32(1) / np.float32(np.iinfo(rails.dtype).max)
    elif rails.dtype.kind == "u":
        middle = np.float32(np.iinfo(rails.dtype).max / 2)
        values = (values - middle) / middle
    return values.view(np.complex64)


def encode(samples: np.ndarray, rail: np.dtype) -> np.ndarray:
    """Integers clip at full scale, and take NaN as 0."""
    values = np.ascontiguousarray(samples, np.complex64).view(np.float32)
    if rail.kind == "i":
        values = np.rint(np.nan_to_num(values).clip(-1, 1) * np.iinfo(rail).max)
    return values.astype(rail, copy=False)
