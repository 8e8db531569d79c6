# SPDX-License-Identifier: GPL-3.0-or-later
"""Calls functions in child processes, which have their own GIL and may crash or hang alone.

ProcessPoolExecutor cannot stop a call that hangs, nor say which call killed its worker.
"""
import os
import pickle
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any, Callable

_CHILD = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import _serve; _serve()"


def _serve() -> None:
    """Answers pickled calls until the parent closes the pipe, or dies."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # What a function prints stays out of the replies, and of the command's results.
    with suppress(EOFError, BrokenPipeError):
        while True:
            function = pickle.load(requests)
            try:
                reply = function()
            except Exception as error:
                reply = error
            pickle.dump(reply, replies)
            replies.flush()


class Processes:
    """A child for each key and each thread that calls, started at its first call."""

    def __init__(self) -> None:
        self._children: dict[tuple[str, int], Any] = {}
        self._lock = threading.Lock()
        self._closed = False

    def call(self, key: str, function: Callable[[], Any], during: str) -> Any:
        """Returns or raises what the function does, or ChildProcessError if the child dies."""
        child = self._child(key)
        try:
            pickle.dump(function, child.stdin)
            child.stdin.flush()
            reply = pickle.load(child.stdout)
        except (EOFError, BrokenPipeError, pickle.UnpicklingError):
            status = child.wait()
            cause = signal.strsignal(-status) if status < 0 else f"exit status {status}"
            raise ChildProcessError(f"{key} ended its process {during}: {cause}") from None
        if isinstance(reply, Exception):
            raise reply
        return reply

    def close(self) -> None:
        """Ends the children, and with them the calls that are still running."""
        with self._lock:
            self._closed = True
        for child in self._children.values():
            child.kill()
            child.wait()
            with suppress(BrokenPipeError), child.stdout:
                child.stdin.close()

    def _child(self, key: str) -> Any:
        owner = key, threading.get_ident()
        with self._lock:
            if self._closed:
                raise ChildProcessError("the workers have stopped")
            if owner not in self._children:
                # In a session of its own, so that Ctrl-C reaches the parent alone.
                self._children[owner] = subprocess.Popen(
                    [sys.executable, "-u", "-c", _CHILD, *sys.path], start_new_session=True,
                    stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                    env={"OMP_NUM_THREADS": "1", **os.environ})
            return self._children[owner]
