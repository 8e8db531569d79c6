# SPDX-License-Identifier: GPL-3.0-or-later
"""aradc demo: the dashboard, on a live link to a cell of moving users or through radios."""
import argparse
import os
import signal
import sys
import time
from pathlib import Path
from typing import Any

from ..files.atomic import replacing
from ..radio import RadioError
from . import BAD_INPUT, demo_options, options, paths
from .demo_links import Demo

SCREENSHOT_S = 5
FIRST_ALLOCATION_S = 30
NO_DISPLAY = ("no display can be opened; run this on a desktop or through ssh -X, or save a "
              "picture with --screenshot demo.png")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--screenshot", type=paths.Output, metavar="FILE",
                        help="save a .png or .jpg picture and exit; this needs no display")
    parser.add_argument("--seconds", type=options.number, metavar="T",
                        help="exit this long after the first allocation is shown "
                        f"(default: never, or {SCREENSHOT_S} with --screenshot)")
    demo_options.add_options(parser)


def _application(offscreen: bool) -> Any:
    try:
        from PyQt5 import QtCore, QtWidgets

        from ..views import dashboard  # noqa: F401
    except ImportError as error:
        raise OSError(f"{error}; install python3-pyqt5 and python3-pyqtgraph") from error

    def give_up(kind: Any, context: Any, text: str | None) -> None:
        if kind == QtCore.QtMsgType.QtFatalMsg:  # Qt would abort once this returns.
            print(f"aradc demo: {NO_DISPLAY}", file=sys.stderr, flush=True)
            os._exit(BAD_INPUT)

    QtCore.QCoreApplication.setAttribute(QtCore.Qt.ApplicationAttribute.AA_EnableHighDpiScaling)
    QtCore.qInstallMessageHandler(give_up)
    application = QtWidgets.QApplication(["aradc", *(["-platform", "offscreen"] * offscreen)])
    if not offscreen:  # That platform warns of each window hint that it cannot pass on.
        QtCore.qInstallMessageHandler(None)
    return application


def _show(application: Any, demo: Demo, seconds: float | None) -> str:
    """Runs until the window closes, a signal comes or the time is up. Returns a summary."""
    from PyQt5 import QtCore

    started = time.monotonic()
    first: tuple[float, int, int] | None = None

    def counters() -> tuple[float, int, int]:
        return time.monotonic(), demo.dashboard.frames(), demo.samples()

    def is_overdue() -> bool:
        """A run that is to end by itself must do so even if its link never comes up."""
        return seconds is not None and not demo.link.scheduler.solved() and (
            time.monotonic() - started > FIRST_ALLOCATION_S)

    def watch() -> None:
        nonlocal first
        if first is None and demo.link.scheduler.solved() and demo.dashboard.frames():
            first = counters()
        if first and seconds is not None and time.monotonic() - first[0] >= seconds:
            application.quit()
        if demo.fault or is_overdue():
            application.quit()

    timer = QtCore.QTimer()
    timer.timeout.connect(watch)
    timer.start(50)
    for number in signal.SIGINT, signal.SIGTERM:
        # Through the event loop, so that a signal that comes before it runs is not lost.
        signal.signal(number, lambda *_: QtCore.QTimer.singleShot(0, application.quit))
    demo.graph.start()
    try:
        application.exec_()
        last = counters()
    finally:
        demo.graph.stop()
        demo.graph.wait()
    if demo.fault:
        raise RadioError(demo.fault)
    if is_overdue():
        raise ValueError(f"no allocation came in {FIRST_ALLOCATION_S} s, so the receiver hears no "
                         "user; raise the power, or on radios try aradc usrp --check")
    summary = f"{demo.link.scheduler.solved()} allocations, {demo.link.transmitter.late()} late"
    if first is None or last[0] - first[0] < 1:
        return summary
    elapsed, frames, samples = (b - a for a, b in zip(first, last))
    return f"{frames / elapsed:.1f} frames/s, {samples / elapsed / 1e3:.0f} kS/s, {summary}"


def _check_picture(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".jpg", ".jpeg"):
        raise ValueError(f"{path}: a screenshot's name must end in .png or .jpg")
    if not path.absolute().parent.is_dir():
        raise ValueError(f"{path}: there is no such folder")


def _save_picture(window: Any, path: Path) -> None:
    from PyQt5 import QtCore

    picture = QtCore.QBuffer()
    if not window.grab().save(picture, path.suffix[1:]):
        raise OSError(f"{path}: this Qt cannot write that format")
    with replacing(path, "wb") as stream:
        stream.write(picture.data().data())


def execute(args: argparse.Namespace) -> int:
    seconds = args.seconds
    if seconds is not None and seconds < 0:
        raise ValueError(f"--seconds must be 0 or more, not {seconds:g}")
    if args.screenshot is not None:
        _check_picture(Path(args.screenshot))
        seconds = SCREENSHOT_S if seconds is None else seconds
    demo_options.complete(args)
    demo = Demo(args)
    application = _application(offscreen=args.screenshot is not None)
    window = demo.add_dashboard().widget()
    window.setWindowTitle("gr-aradc: adaptive-resolution ADCs")
    window.show()
    print(_show(application, demo, seconds))
    if args.screenshot is not None:
        _save_picture(window, Path(args.screenshot))
    return 0
