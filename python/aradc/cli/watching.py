# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a flowgraph on a radio, for the commands that report as they go."""
import signal
import threading
import time
from typing import Any, Callable

_POLL_S = 0.1


def watch(graph: Any, report: Callable[[], None], fault: Callable[[], Any] = lambda: None, *,
          period_s: float) -> int:
    """Runs `graph` until it ends or has a fault. Returns the signal that stopped it, or 0."""
    signals: list[int] = []
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, lambda received, frame: signals.append(received))
    graph.handle_sigint = False
    graph.start()
    waiter = threading.Thread(target=graph.wait)
    waiter.start()
    due = time.monotonic() + period_s
    try:
        while waiter.is_alive() and not signals and not fault():
            waiter.join(min(_POLL_S, max(0, due - time.monotonic())))
            if time.monotonic() >= due:
                due = time.monotonic() + period_s
                report()
    finally:
        graph.stop()
        waiter.join()
    return signals[0] if signals else 0
