# SPDX-License-Identifier: GPL-3.0-or-later
"""The HDF5 files of quadriga-lib, which have a group for each link and in it for each snapshot."""
from typing import Any

import h5py
import numpy as np

from .stored import Region, StoredArray, Variables, decoding


def is_quadrigas(file: Any) -> bool:
    return "ChannelDims" in file and "Order" in file


def quadriga_variables(file: Any) -> Variables:
    """`coeff` and `delay`, as rx antenna x tx antenna x path x snapshot x link."""
    links = [f"channel_{number}" for number in file["Order"][()] if number]
    sizes = {tuple(int(file[link].attrs.get(name, 0)) for name in ("NumRx", "NumTx", "NumSnap"))
             for link in links}
    if len(sizes) != 1 or 0 in min(sizes):
        return {"coeff": "missing, or its links differ in their antennas or snapshots"}
    (receiving, sending, snapshots), path = sizes.pop(), file.filename
    paths = max(int(file[f"{link}/Snap_{snapshot}"].attrs["NumPath"])
                for link in links for snapshot in range(snapshots))

    def array(parts: dict[str, complex]) -> StoredArray:
        def read(region: Region) -> np.ndarray:
            with decoding("quadriga-lib file"), h5py.File(path, "r") as again:
                return np.stack([np.stack([snapshot(again[f"{link}/Snap_{number}"])[region[:3]]
                                           for number in range(snapshots)[region[3]]], axis=-1)
                                 for link in links[region[4]]], axis=-1)

        def snapshot(group: Any) -> np.ndarray:
            whole = np.zeros((receiving, sending, paths), complex if len(parts) > 1 else float)
            for name, factor in parts.items() if group.attrs["NumPath"] else ():
                stored = group[name][()].T  # Delays that the antennas share have length 1 there.
                whole[..., :stored.shape[-1]] += factor * stored
            return whole

        return StoredArray((receiving, sending, paths, snapshots, len(links)), len(parts) > 1, read,
                           from_matlab=True)

    return {"coeff": array({"coeff_re": 1, "coeff_im": 1j}), "delay": array({"delay": 1})}
