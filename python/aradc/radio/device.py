# SPDX-License-Identifier: GPL-3.0-or-later
"""What the front ends of one radio share: its references, its clock and a start time."""
import threading
import time
import weakref
from contextlib import contextmanager
from typing import Any, Callable, Iterator, Sequence

from .virtual import device_arguments, is_virtual, load_virtual_usrp

LOCK_TIMEOUT_S = 2.0
PPS_TIMEOUT_S = 1.5
START_DELAY_S = 0.2


class RadioError(OSError):
    """A radio is missing or cannot do what was asked. The text says what to check."""


def import_uhd() -> Any:
    try:
        from gnuradio import uhd
    except ImportError as error:
        raise RadioError(f"radios need GNU Radio's gr-uhd, which does not load: {error}") from None
    return uhd


@contextmanager
def explained(action: str) -> Iterator[None]:
    """UHD's exceptions all reach Python as RuntimeError."""
    try:
        yield
    except RuntimeError as error:
        raise RadioError(f"cannot {action}: {' '.join(str(error).split())}") from None


def wait_until(condition: Callable[[], bool], timeout_s: float) -> bool:
    deadline = time.monotonic() + timeout_s
    while time.monotonic() < deadline:
        if condition():
            return True
        time.sleep(0.01)
    return condition()


class Device:
    """One or several motherboards, opened once for all blocks that give the same arguments."""

    _opened: "weakref.WeakValueDictionary[frozenset, Device]" = weakref.WeakValueDictionary()

    @classmethod
    def open(cls, args: str) -> "Device":
        key = frozenset(device_arguments(args).items())
        return cls._opened.get(key) or cls._opened.setdefault(key, cls(args))

    def __init__(self, args: str) -> None:
        self.args = args
        self.uhd = import_uhd()
        if is_virtual(args):
            load_virtual_usrp()
        # gr-uhd reaches a motherboard only through a block. This one never streams.
        self.control = self.block("rx", [0])
        self.boards = range(self.control.get_num_mboards())
        self._sources: tuple[str, str] | None = None
        self._time_set_at_rate = 0.0
        self._start_lock = threading.Lock()
        self._start_time_s = 0.0
        self._started: set[object] = set()

    def block(self, direction: str, channels: Sequence[int]) -> Any:
        """A gr-uhd source ("rx") or sink ("tx"). A source waits to be told when to start."""
        stream = self.uhd.stream_args(cpu_format="fc32", channels=list(channels))
        with explained(f"open {self.args!r}"):
            try:
                if direction == "rx":
                    return self.uhd.usrp_source(self.args, stream, False)
                return self.uhd.usrp_sink(self.args, stream, "")
            except RuntimeError as error:
                if "No devices found" not in str(error):
                    raise
        raise RadioError(f"no USRP answers to {self.args!r}; check its power, cable and address, "
                         "or rehearse with type=aradc_virtual")

    def name(self) -> str:
        return self.control.get_usrp_info(0).get("mboard_id")

    def channel_count(self, direction: str, subdev: str = "") -> int:
        """How many channels the device has that way, once `subdev` is set on every board."""
        try:
            block = self.control if direction == "rx" else self.block("tx", [0])
        except RadioError:
            return 0  # A receive-only daughterboard.
        with explained(f"select the subdevice {subdev!r}"):
            for board in self.boards if subdev else ():
                block.set_subdev_spec(subdev, board)
            return sum(len(block.get_subdev_spec(board).split()) for board in self.boards)

    def sources(self, board: int = 0) -> tuple[str, str]:
        """Where a motherboard takes its frequency reference and its PPS from."""
        return self.control.get_clock_source(board), self.control.get_time_source(board)

    def set_sources(self, clock_source: str, time_source: str) -> None:
        """Selects the references, and waits for lock. An empty name chooses for itself."""
        if self._sources is None:
            wanted = [given or self._default_source(current)
                      for given, current in zip((clock_source, time_source), self.sources())]
            if len(self.boards) > 1 and "internal" in wanted:
                raise ValueError("several motherboards need a common reference and PPS: "
                                 "neither clock_source nor time_source can be internal")
            self._select_sources(*wanted)
            self._sources = wanted[0], wanted[1]
        if any(given not in ("", chosen)
               for given, chosen in zip((clock_source, time_source), self._sources)):
            raise ValueError("another block has set this radio's clock_source and time_source "
                             f"to {' and '.join(self._sources)}; give all blocks the same")

    def _default_source(self, current: str) -> str:
        return "external" if current == "internal" and len(self.boards) > 1 else current

    def _select_sources(self, clock_source: str, time_source: str) -> None:
        for board in self.boards:
            with explained(f"take the reference from {clock_source!r}"):
                if self.control.get_clock_source(board) != clock_source:
                    self.control.set_clock_source(clock_source, board)
            with explained(f"take the PPS from {time_source!r}"):
                if self.control.get_time_source(board) != time_source:
                    self.control.set_time_source(time_source, board)
        unlocked = self.unlocked_boards
        if clock_source != "internal" and not wait_until(lambda: not unlocked(), LOCK_TIMEOUT_S):
            raise RadioError(f"motherboard {', '.join(map(str, unlocked()))} does not lock to the "
                             f"{clock_source} reference; check the 10 MHz cable and its level")

    def unlocked_boards(self) -> list[int]:
        """Those that should follow a reference and do not."""
        if self._sources and self._sources[0] == "internal":
            return []
        return [board for board in self.boards
                if "ref_locked" in self.control.get_mboard_sensor_names(board)
                and not self.control.get_mboard_sensor("ref_locked", board).to_bool()]

    def time_s(self) -> float:
        return self.control.get_time_now(0).get_real_secs()

    def set_time(self) -> None:
        """Starts every board's clock from 0, on one pulse if they have a PPS.

        It comes after the sample rate, which on some radios changes the master clock.
        """
        if self._time_set_at_rate == self.control.get_clock_rate(0):
            return
        zero = self.uhd.time_spec(0.0)
        if self.sources()[1] == "internal":
            self.control.set_time_now(zero, 0)
        else:
            self._await_pulse()
            self.control.set_time_next_pps(zero)
            self._await_pulse()
            if not wait_until(lambda: len(set(self._pulse_times())) == 1, 0.5):
                raise RadioError("the motherboards' clocks disagree after a pulse; check that "
                                 "each has its PPS cable")
        self._time_set_at_rate = self.control.get_clock_rate(0)

    def _pulse_times(self) -> list[float]:
        return [self.control.get_time_last_pps(board).get_real_secs() for board in self.boards]

    def _await_pulse(self) -> None:
        def latest() -> tuple[float, float]:
            return self._pulse_times()[0], self.time_s()

        def came() -> bool:
            # A pulse that resets the clock can leave the time of the last pulse as it was.
            pulse, now = latest()
            return pulse != before[0] or now < before[1]

        before = latest()
        if not wait_until(came, PPS_TIMEOUT_S):
            raise RadioError(f"no pulse comes from the {self.sources()[1]} time source; check the "
                             "PPS cable and its level")

    def start_time_s(self, front_end: object) -> float:
        """The time at which all front ends of a run begin. One that asks again begins a new run."""
        with self._start_lock:
            if not self._started or front_end in self._started:
                self._started.clear()
                # A whole number of hundredths is a whole number of samples at common rates.
                self._start_time_s = round(self.time_s() + START_DELAY_S, 2)
            self._started.add(front_end)
            return self._start_time_s

    def forget_start(self) -> None:
        """For a run in which other front ends take part than in the last."""
        with self._start_lock:
            self._started.clear()
