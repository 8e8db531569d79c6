# SPDX-License-Identifier: GPL-3.0-or-later
"""Between phase_shifter_control and the driver of a network of phase shifters."""
import functools
import os
import runpy
from typing import Any, Callable, NamedTuple

import numpy as np
import pmt
from gnuradio import gr

from .. import aradc_python
from .device import Device, explained
from .switching import BeamSwitching
from .virtual import device_arguments, is_virtual

# load(index, codes, phase_bits) stores antennas x chains codes as one entry of the table.
Loader = Callable[[int, np.ndarray, int], None]

_PHASE_BITS, _CODE, _STORE = range(3)  # The virtual USRP's user registers.


def load_fault(error: Exception) -> str:
    return f"the phase shifters were not loaded: {type(error).__name__}: {error}"


class phase_shifter_driver(gr.basic_block):
    """Calls `load(index, codes, phase_bits)` for each message on its `preload` port.

    What `load` raises is logged, and the first such error is kept in `fault`.
    """

    def __init__(self, load: Loader) -> None:
        super().__init__("phase_shifter_driver", None, None)
        if not callable(load):
            raise ValueError("load must be a function of index, codes and phase_bits")
        self.fault: str | None = None
        self._load = load
        self._log = aradc_python._refusal_log("phase_shifter_driver")
        self.message_port_register_in(pmt.intern("preload"))
        self.set_msg_handler(pmt.intern("preload"), self._preload)
        self.msg_handlers.clear()  # Handlers are found by name; this table only makes a cycle.

    def _preload(self, message: Any) -> None:
        try:
            entry = pmt.to_python(message)
            codes = np.reshape(entry["codes"], (entry["antennas"], entry["chains"]))
            self._load(entry["index"], codes, entry["phase_bits"])
        except Exception as error:  # The lab's own code; a throw would end this thread unseen.
            fault = load_fault(error)
            self._log.warn(fault)
            self.fault = self.fault or fault


def virtual_phase_shifters(args: str) -> Loader:
    """The `load` function of the phase shifters inside the virtual USRP."""
    if not is_virtual(args) or "shifter_antennas" not in device_arguments(args):
        raise ValueError(f"{args!r} has no phase shifters; they need type=aradc_virtual and "
                         "shifter_antennas=M")
    # Opened on first use, since GNU Radio Companion calls this function as a flowgraph is drawn.
    control = functools.cache(lambda: Device.open(args).control)

    def load(index: int, codes: np.ndarray, phase_bits: int) -> None:
        with explained("load the virtual phase shifters"):
            control().set_user_register(_PHASE_BITS, phase_bits, 0)
            for code in np.ravel(codes).astype(np.uint32).tolist():
                control().set_user_register(_CODE, code, 0)
            control().set_user_register(_STORE, index, 0)

    return load


class Driver(NamedTuple):
    """What a lab's Python file may define."""

    load: Loader | None = None
    switching: BeamSwitching | None = None


def driver_in(path: str | os.PathLike) -> Driver:
    """Runs the file."""
    try:
        names = runpy.run_path(os.fspath(path))
    except Exception as error:  # The lab's own code.
        raise ValueError(f"{path}: {type(error).__name__}: {error}") from error
    load, switching = names.get("load"), names.get("switching")
    if not isinstance(switching, BeamSwitching | None):
        raise ValueError(f"{path}: switching must be an aradc.BeamSwitching")
    if not (callable(load) or load is None and switching):
        raise ValueError(f"{path} must define load(index, codes, phase_bits) or, for arrays with "
                         "a codebook, switching")
    return Driver(load, switching)
