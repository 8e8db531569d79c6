# SPDX-License-Identifier: GPL-3.0-or-later
"""What the front ends of one radio share: its references, its clock and a start time."""
import time
import weakref
from contextlib import contextmanager
from typing import Any, Callable, Iterator, Sequence

from .profile import Profile, profile_of
from .virtual import device_arguments, is_virtual, load_virtual_usrp

LOCK_TIMEOUT_S = 2.0
PPS_TIMEOUT_S = 1.5
START_DELAY_S = 0.2


class RadioError(OSError):
    """A radio is missing or cannot do what was asked. The text says what to check."""


def import_uhd() -> tuple[Any, Any]:
    """gr-uhd, and this module's own code that needs it."""
    try:
        from gnuradio import uhd
    except ImportError as error:
        raise RadioError(f"radios need GNU Radio's gr-uhd, which does not load: {error}") from None
    try:
        from .. import aradc_uhd
    except ImportError as error:
        raise RadioError("this gr-aradc was built without UHD, or for another; install the headers "
                         f"of UHD and gr-uhd, and build again ({error})") from None
    return uhd, aradc_uhd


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


def select_sources(control: Any, board: int, clock_source: str, time_source: str,
                   shared: bool) -> None:
    """Sets those that are named, and makes the others external if they must be `shared`.

    An N310 changes one source to suit the other, so neither is set back to what it was, and the
    outcome is read back.
    """
    steps = [("reference", clock_source, control.get_clock_source, control.set_clock_source),
             ("PPS", time_source, control.get_time_source, control.set_time_source)]
    for what, wanted, current, select in sorted(steps, key=lambda step: not step[1]):
        wanted = wanted or ("external" if shared and current(board) == "internal" else "")
        if wanted not in ("", current(board)):
            with explained(f"take the {what} from {wanted!r}"):
                select(wanted, board)
    if any(wanted not in ("", current(board)) for _, wanted, current, _ in steps):
        raise RadioError(f"motherboard {board} cannot have that pair of sources, and chose the "
                         f"{control.get_clock_source(board)} reference with the "
                         f"{control.get_time_source(board)} PPS")


class Device:
    """One or several motherboards, opened once for all blocks that give the same arguments."""

    _opened: "weakref.WeakValueDictionary[frozenset, Device]" = weakref.WeakValueDictionary()

    @classmethod
    def open(cls, args: str) -> "Device":
        key = frozenset(device_arguments(args).items())
        return cls._opened.get(key) or cls._opened.setdefault(key, cls(args))

    def __init__(self, args: str) -> None:
        self.args = args
        self.uhd, self.compiled = import_uhd()
        if is_virtual(args):
            load_virtual_usrp()
        # gr-uhd reaches a motherboard only through a block. This one never streams.
        self.control = self.block("rx", [0])
        self.boards = range(self.control.get_num_mboards())
        self._sources: tuple[str, str] | None = None
        self._time_set_at_rate = 0.0
        self.schedule = self.compiled.start_schedule(self.control, START_DELAY_S)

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

    def profile(self) -> Profile:
        return profile_of(self.name())

    def master_clock_hz(self) -> float:
        return self.control.get_clock_rate(0)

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
            several = len(self.boards) > 1
            if several and "internal" in (clock_source, time_source):
                raise ValueError("several motherboards need a common reference and PPS: "
                                 "neither clock_source nor time_source can be internal")
            for board in self.boards:
                select_sources(self.control, board, clock_source, time_source, several)
            self._await_reference()
            self._sources = self.sources()
        if any(given not in ("", chosen)
               for given, chosen in zip((clock_source, time_source), self._sources)):
            raise ValueError("another block has set this radio's clock_source and time_source "
                             f"to {' and '.join(self._sources)}; give all blocks the same")

    def _await_reference(self) -> None:
        clock_source = self.sources()[0]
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

    def elapsed_s(self) -> float | None:
        """The device time since the latest run's first sample. None before the first run."""
        start_s = self.schedule.start_s()
        return None if start_s is None else self.time_s() - start_s

    def set_time(self) -> None:
        """Starts every board's clock from 0, on one pulse if they have a PPS.

        It comes after the sample rate and the streamer: a B210 picks its master clock for both.
        """
        if self._time_set_at_rate == self.master_clock_hz():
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
        self._time_set_at_rate = self.master_clock_hz()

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

    def forget_start(self) -> None:
        """For a run in which other front ends take part than in the last."""
        self.schedule.forget()
