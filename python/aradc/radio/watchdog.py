# SPDX-License-Identifier: GPL-3.0-or-later
"""Notices what UHD keeps quiet about: a silent stream, and a reference that goes away."""
import threading
from typing import Any

from .device import START_DELAY_S, Device

_PERIOD_S = 0.1


class Watchdog:
    """Watches each run of a channel merger, until `close()`. A run's first fault stays."""

    def __init__(self, device: Device, merger: Any, log: Any, timeout_ms: float) -> None:
        self._device = device
        self._merger = merger
        self._log = log
        self._timeout_s = timeout_ms / 1e3
        self._faults: dict[int, str] = {}  # Of the latest run that had one, by its number.
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    @property
    def fault(self) -> str | None:
        return self._faults.get(self._merger.starts())

    def close(self) -> None:
        self._closed.set()
        if self._thread is not threading.current_thread():
            self._thread.join()

    def _run(self) -> None:
        # Rounds are counted, not timed, so that a suspended process is not taken for a dead radio.
        seen, silent_s = (0, 0), 0.0
        while not self._closed.wait(_PERIOD_S):
            run, samples = progress = self._merger.starts(), self._merger.samples()
            if self.fault or not self._merger.running():
                continue
            silent_s += _PERIOD_S
            if progress != seen:
                seen, silent_s = progress, 0 if samples else -START_DELAY_S
            if fault := self._diagnose(samples, silent_s):
                self._log.error(fault)
                self._faults = {run: fault}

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
