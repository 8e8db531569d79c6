# SPDX-License-Identifier: GPL-3.0-or-later
"""A flowgraph that ends in an error, not a rate of 0, if its scheduler refused every answer."""
from typing import Any, Callable

from gnuradio import gr

from .. import aradc_python


class _Witness:
    """Keeps a function's latest call. The scheduler only logs why it refuses an answer."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self.__name__ = getattr(function, "__name__", "the algorithm")
        self._error: BaseException | None = None
        self._call: tuple[Any, Any, dict[str, Any]] | None = None

    def __call__(self, channel: Any, **settings: Any) -> Any:
        try:
            choice = self._function(channel, **settings)
        except BaseException as error:
            self._error = error
            raise
        self._error, self._call = None, (choice, channel, settings)
        return choice

    def fault(self) -> BaseException | None:
        """What the latest call raised, or what is wrong with its answer."""
        if self._error is None and self._call:
            choice, channel, settings = self._call
            try:
                aradc_python.assess(choice, channel, **settings)
            except (ValueError, TypeError) as error:
                return error
        return self._error


class ScheduledLoop(gr.top_block):
    """`run()` and `wait()` raise ValueError if the scheduler only ever refused."""

    def __init__(self, name: str, settings: dict[str, Any]) -> None:
        """`settings` are those that the scheduler is about to get."""
        super().__init__(name)
        self._witness: _Witness | None = None
        self._reported = 0
        if callable(settings.get("algorithm")):
            self._witness = settings["algorithm"] = _Witness(settings["algorithm"])

    def _scheduler(self) -> Any:
        """The block to hold to account, or None."""
        raise NotImplementedError

    def wait(self) -> None:
        super().wait()
        scheduler = self._scheduler()
        if scheduler is None or scheduler.solved() or scheduler.refused() == self._reported:
            return
        self._reported = refused = scheduler.refused()  # Whoever cleans up waits again.
        fault = self._witness.fault() if self._witness else None
        why = f"{type(fault).__name__}: {fault}" if fault else "the log says why"
        raise ValueError(f"the algorithm made no allocation in {refused} attempts ({why})") \
            from fault
