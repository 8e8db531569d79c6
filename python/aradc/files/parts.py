# SPDX-License-Identifier: GPL-3.0-or-later
"""Complex arrays that are stored as their real and imaginary parts."""
import dataclasses
import math
import re

import numpy as np

from .stored import Region, StoredArray, Variables

_IMAGINARY = {"real": ("imag", "imaginary"), "re": ("im",), "r": ("i",), "i": ("q",)}
_NAMES = (re.compile(r"(.*?)[_./-]?(real|re|r|i)()", re.IGNORECASE),
          re.compile(r"()(real|re)[_-]?(.+)", re.IGNORECASE))


def _complex(real: np.ndarray, imaginary: np.ndarray) -> np.ndarray:
    joined = real.astype(complex)
    joined.imag = imaginary
    return joined


def joined(real: StoredArray | str | None, imaginary: StoredArray | str | None,
           note: str) -> StoredArray | None:
    """The complex array, if these are two real ones of the same shape."""
    if not (isinstance(real, StoredArray) and isinstance(imaginary, StoredArray)) or (
            real.shape != imaginary.shape or real.is_complex or imaginary.is_complex):
        return None
    read_real, read_imaginary = real.read, imaginary.read
    return dataclasses.replace(
        real, is_complex=True, notes=(f"{note} are taken for real and imaginary parts",),
        read=lambda region: _complex(read_real(region), read_imaginary(region)))


def with_pairs_joined(variables: Variables) -> Variables:
    """With one more variable, such as coeff, for each pair such as coeff_re and coeff_im.

    Beside an array that is stored as complex, a pair would only put the choice in doubt.
    """
    if any(isinstance(each, StoredArray) and each.is_complex and math.prod(each.shape) > 1
           for each in variables.values()):
        return variables
    names = {name.lower(): name for name in variables}
    wholes: Variables = {}
    for name, real in variables.items():
        for found in filter(None, (pattern.fullmatch(name) for pattern in _NAMES)):
            for word in _IMAGINARY[found[2].lower()]:
                other = names.get((name[:found.start(2)] + word + name[found.end(2):]).lower(), "")
                if whole := joined(real, variables.get(other), f"{name} and {other}"):
                    wholes[found[1] + found[3] or f"{name},{other}"] = whole
    return {**variables, **{name: whole for name, whole in wholes.items() if name not in variables}}


def joined_along(array: StoredArray, axis: int) -> StoredArray:
    """Without the axis that holds the two parts."""
    if array.is_complex or array.shape[axis] != 2:
        raise ValueError("the axis of parts in --axes must have length 2, in a real array")

    def read(region: Region) -> np.ndarray:
        both = array.read((*region[:axis], slice(0, 2, 1), *region[axis:]))
        return _complex(*np.moveaxis(both, axis, 0))

    return dataclasses.replace(array, shape=array.shape[:axis] + array.shape[axis + 1:],
                               is_complex=True, read=read)
