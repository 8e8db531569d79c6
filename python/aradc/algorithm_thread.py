# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a user's algorithm for the scheduler block, in a Python thread of its own.

The block's threads only wait for its answers, and never for the GIL. So they can be stopped
and joined by a thread that holds the GIL, and while the interpreter shuts down.
"""
import atexit
import threading
from typing import Any, Callable

_EXIT_TIMEOUT_S = 2.0

_mailboxes: dict[threading.Thread, Any] = {}


def _keywords(settings: dict[str, Any]) -> dict[str, Any]:
    """As a sweep gives them: one value for all is a number, and no algorithm is named."""
    return {name: value[0] if isinstance(value, list) and len(value) == 1 else value
            for name, value in settings.items() if name != "algorithm"}


def _serve(function: Callable[..., Any], mailbox: Any) -> None:
    try:
        while (request := mailbox.wait()) is not None:
            channel, settings = request
            try:
                mailbox.answer(function(channel, **_keywords(settings)))
            except BaseException as error:  # Even sys.exit() must not leave the block waiting.
                name = getattr(function, "__name__", "the algorithm")
                mailbox.refuse(" ".join(f"{name}: {type(error).__name__}: {error}".split()))
    finally:
        mailbox.close()
        del _mailboxes[threading.current_thread()]


def start(function: Callable[..., Any], mailbox: Any) -> None:
    """Answers the mailbox's requests with `function`, until the block closes it."""
    thread = threading.Thread(target=_serve, args=(function, mailbox), daemon=True,
                              name="aradc algorithm")
    _mailboxes[thread] = mailbox
    thread.start()


@atexit.register
def _stop() -> None:
    """A thread that came back from C++ after the interpreter's end would abort the process."""
    for thread, mailbox in _mailboxes.copy().items():
        mailbox.close()
        thread.join(_EXIT_TIMEOUT_S)
