# SPDX-License-Identifier: GPL-3.0-or-later
"""Notices what UHD keeps quiet about: a silent stream, and a reference that goes away."""
import threading
import time
import weakref
from typing import Any

from .device import START_DELAY_S, Device

_PERIOD_S = 0.1


class Watchdog:
    """Watches a channel merger for as long as it runs. The first fault stays."""

    def __init__(self, device: Device, log: Any, timeout_ms: float) -> None:
        if not timeout_ms > 0:
            raise ValueError(f"timeout_ms must be positive, not {timeout_ms}")
        self.fault: str | None = None
        self._device = device
        self._log = log
        self._timeout_s = timeout_ms / 1e3
        self._thread: threading.Thread | None = None

    def watch(self, merger: Any) -> None:
        self.fault = None
        self._thread = threading.Thread(target=self._run, args=(weakref.ref(merger),), daemon=True)
        self._thread.start()

    def _run(self, merger: "weakref.ref[Any]") -> None:
        # Rounds are counted, not timed, so that a suspended process is not taken for a dead radio.
        seen, silent_s = 0, -START_DELAY_S
        while self._thread is threading.current_thread():
            samples = self._samples_of(merger())
            if samples is None:
                return
            silent_s = silent_s + _PERIOD_S if samples == seen else 0
            seen = samples
            if fault := self._diagnose(samples, silent_s):
                self._log.error(fault)
                self.fault = fault
                return
            time.sleep(_PERIOD_S)

    @staticmethod
    def _samples_of(merger: Any) -> int | None:
        return merger.samples() if merger and merger.running() else None

    def _diagnose(self, samples: int, silent_s: float) -> str | None:
        if silent_s > self._timeout_s:
            if samples:
                return (f"no samples have passed for {self._timeout_s:g} s; check the link to the "
                        "radio, and that nothing holds up the flowgraph")
            return (f"the receive stream did not start within {self._timeout_s:g} s; check the "
                    "link to the radio and its firewall, and that all motherboards share one PPS")
        try:
            unlocked = self._device.unlocked_boards()
        except RuntimeError as error:
            return f"the radio does not answer ({error}); check its power and its cable"
        if unlocked:
            return (f"motherboard {', '.join(map(str, unlocked))} has lost its reference; check "
                    "the 10 MHz cable and its source")
        return None
