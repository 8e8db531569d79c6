# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns pybind11's names of types into Python's, and supplies those that it cannot know."""
import re

PREAMBLE = '''\
# Written by python/codegen/stub.py whenever the module is built.
from typing import (Any, Callable, Generic, Literal, Mapping, Sequence, SupportsComplex,
                    SupportsFloat, SupportsIndex, TypeVar, overload)

import numpy
from numpy.typing import ArrayLike, NDArray

_Array = NDArray[Any]
_Pmt = Any
_Choice = Allocation | Mapping[str, Any]
_Get = TypeVar("_Get")
_Set = TypeVar("_Set")

class _Field(Generic[_Get, _Set]):
    """An attribute that takes more types than it gives."""
    def __get__(self, instance: object, owner: object = ...) -> _Get: ...
    def __set__(self, instance: object, value: _Set) -> None: ...
'''

LITERAL = r"None|True|False|-?\d[\d.e+-]*|'[\w-]*'"

# What the bindings take as py::object and is no setting, by "owner.function.name" or its end.
ARGUMENTS = {
    "channel": "ArrayLike",
    "choice": "_Choice",
    "interference": "ArrayLike",
    "codebook": "ArrayLike",
    "array": "str | ArrayLike | AntennaArray",
    "channels": "ArrayLike | MultipathChannel | Sequence[ArrayLike | MultipathChannel]",
    "scheduler.__init__.algorithm": "str | Callable[..., _Choice]",
    "scheduler.configure.algorithm": "str | Callable[..., _Choice]",
    "set_algorithm.algorithm": "str | Callable[..., _Choice]",
    "bits": "SupportsIndex | Sequence[SupportsIndex] | _Array",
    **dict.fromkeys(["phases", "weights"], "ArrayLike | None"),
    **{f"{block}.__init__.{name}": "ArrayLike | None"
       for block in ("ar_adc", "analog_combiner", "hybrid_receiver")
       for name in ("adc_enob", "adc_power_mw", "shifter_states")},
    "level_dbm": "SupportsFloat | Sequence[SupportsFloat] | _Array | None",
    "max_power_dbm": "SupportsFloat | Sequence[SupportsFloat] | _Array",
    "noise_power_dbm": "SupportsFloat | Sequence[SupportsFloat] | _Array",
    **dict.fromkeys(["gains", "taps", "delays_s", "azimuth_deg", "elevation_deg", "doppler_hz",
                     "frequencies_hz"], "ArrayLike"),
}

# What they return as py::object or py::tuple, by "owner.function".
RESULTS = {
    ".solve": "Allocation",
    ".solve_trace": "tuple[Allocation, dict[str, _Array]]",
    ".csi_from_pmt": "tuple[_Array | None, int | None, float]",
}

# pybind11 2 and 3 differ in these spellings.
_SPELLINGS = [
    (r"typing\.Annotated\[numpy\.typing\.ArrayLike, [\w.]+\]", "numpy.ndarray"),
    (r"numpy\.(?:ndarray|typing\.NDArray)(?:\[[\w.]+\])?", "_Array"),
    (r"(?:typing\.Supports(?:Complex|Float) \| )*typing\.SupportsComplex"
     r"(?: \| typing\.Supports\w+)*", "complex"),
    (r"typing\.SupportsFloat(?: \| typing\.SupportsIndex)?", "float"),
    (r"typing\.SupportsInt(?: \| typing\.SupportsIndex)?", "int"),
    (r"[\w.]*\bpmt_base", "_Pmt"),
    (r"\b(?:aradc_python|collections\.abc|typing)\.", ""),
    (r"\b(?:List|Sequence)\[", "list["),
    (r"\bTuple\[", "tuple["),
    (r"\bDict\[", "dict["),
    (r"Optional\[(.*)\]", r"\1 | None"),
    (r"\bdict\b(?!\[)", "dict[str, Any]"),
    (r"\b(list|tuple)\b(?!\[)", r"Sequence[Any]"),
    (r"\w+(?:::|\.)[\w:.]+(?:<.*>)?", "Any"),  # A type of another module.
]


def _plain(kind: str) -> str:
    for pattern, replacement in _SPELLINGS:
        kind = re.sub(pattern, replacement, kind)
    return kind


def accepted(kind: str) -> str:
    """As an argument, for which NumPy's numbers and arrays serve too."""
    kind = _plain(kind).replace("_Array", "ArrayLike")
    kind = re.sub(r"list\[(.*)\]", r"Sequence[\1] | _Array", kind)
    # Editors offer the choices, and a name that is held in a variable still passes.
    kind = re.sub(r"Literal\[.*\]", r"\g<0> | str", kind)
    kind = re.sub(r"\bbool\b", "bool | numpy.bool_", kind)
    kind = re.sub(r"\bcomplex\b", "complex | SupportsComplex", kind)
    return re.sub(r"\bfloat\b", "SupportsFloat", re.sub(r"\bint\b", "SupportsIndex", kind))


def returned(kind: str) -> str:
    """As a result. A setting that takes one number or a list gives the list."""
    kind = re.sub(r"^\w+ \| (?=list\[)", "", _plain(kind))
    return re.sub(r"Literal\[.*\]", "str", re.sub(r"\bobject\b", "Any", kind))


def of_field(kind: str) -> str:
    """An allocation gives its lists as arrays."""
    return re.sub(r"list\[\w+\]", "_Array", returned(kind))


def of_argument(owner: str, function: str, name: str) -> str | None:
    keys = f"{owner}.{function}.{name}", f"{function}.{name}", name
    return next((ARGUMENTS[key] for key in keys if key in ARGUMENTS), None)
