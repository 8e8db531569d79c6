# SPDX-License-Identifier: GPL-3.0-or-later
"""HDF5, and MATLAB's v7.3 and Octave's -hdf5, which store the axes in reverse."""
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from .octave_format import NUMBER_TYPE
from .quadriga_format import is_quadrigas, quadriga_variables
from .stored import (Region, StoredArray, Variables, as_numbers, decoding, holds_complex,
                     holds_numbers, transposed)

_MATLAB_NUMBERS = ("double", "single", "int", "uint")


def _described(dataset: Any, from_matlab: bool) -> StoredArray | str:
    kind = dataset.attrs.get("MATLAB_class", "")
    kind = kind.decode() if isinstance(kind, bytes) else str(kind)
    if "MATLAB_sparse" in dataset.parent.attrs:
        return "part of a sparse matrix; save full(H)"
    if kind and not kind.startswith(_MATLAB_NUMBERS):
        return f"a MATLAB {kind}"
    if dataset.shape is None or dataset.attrs.get("MATLAB_empty", 0):
        return "empty"
    if not holds_numbers(dataset.dtype):
        return "text" if h5py.check_string_dtype(dataset.dtype) else f"of type {dataset.dtype}"

    path, name = dataset.file.filename, dataset.name

    def read(region: Region) -> np.ndarray:
        # Opened anew each time: GRC keeps its parameters, and would keep the file locked.
        with decoding("HDF5 dataset"), h5py.File(path, "r") as file:
            return as_numbers(file[name][region])

    if from_matlab or kind:
        return StoredArray(dataset.shape[::-1], holds_complex(dataset.dtype), transposed(read),
                           from_matlab=True)
    return StoredArray(dataset.shape, holds_complex(dataset.dtype), read)


def _is_octaves(item: Any) -> bool:
    """Octave makes each variable a group of a `type` and a `value`."""
    return isinstance(item, h5py.Group) and "OCTAVE_NEW_FORMAT" in item.attrs


def _octave_variables(name: str, group: Any) -> Variables:
    kind, value = group["type"][()].decode(), group["value"]
    if kind == "scalar struct":
        return {key: found for field in value
                for key, found in _octave_variables(f"{name}.{field}", value[field]).items()}
    if not NUMBER_TYPE.fullmatch(kind):
        return {name: f"an Octave {kind}"}
    return {name: "empty" if "OCTAVE_EMPTY_MATRIX" in value.attrs else _described(value, True)}


def hdf5_variables(path: Path) -> Variables:
    with path.open("rb") as stream:
        from_matlab = stream.read(6) == b"MATLAB"
    variables: Variables = {}

    def visit(name: str, item: Any) -> None:
        top = name.partition("/")[0]
        if _is_octaves(file.get(top)):
            if name == top:
                variables.update(_octave_variables(name, item))
        # MATLAB keeps the contents of cells and objects under #refs# and #subsystem#.
        elif isinstance(item, h5py.Dataset) and not name.startswith("#"):
            variables[name.replace("/", ".") if from_matlab else name] = _described(
                item, from_matlab)

    with decoding("HDF5 file"), h5py.File(path, "r") as file:
        if is_quadrigas(file):
            return quadriga_variables(file)
        file.visititems(visit)
    return variables
