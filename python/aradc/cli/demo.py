# SPDX-License-Identifier: GPL-3.0-or-later
"""aradc demo: the dashboard, on a live link to a cell of moving users."""
import argparse
import math
import os
import signal
import sys
import time
from pathlib import Path
from typing import Any

from gnuradio import blocks

from .. import aradc_python
from ..files.atomic import replacing
from ..flowgraphs.flat import ClosedLoop
from . import BAD_INPUT, options, paths

SLOT_MS = 50
SCREENSHOT_S = 5
DEFAULT_BUFFER_VALUES = 8192  # GNU Radio's 64 KiB.
NO_DISPLAY = ("no display can be opened; run this on a desktop or through ssh -X, or save a "
              "picture with --screenshot demo.png")

LINK_FLAGS = (
    options.Flag("stream-rate", "stream_rate", options.number, 1e5, "HZ",
                 "samples that are simulated in a second"),
    options.Flag("modulation", "modulation", options.MODULATIONS, "adaptive", None,
                 "what the users send; adaptive goes by each user's SINR"),
    options.Flag("speed", "speed_mps", options.number, 5, "M/S", "of the users"),
    # At 28 GHz a user who moves fast enough to be seen has a new channel in every frame.
    options.Flag("carrier", "carrier_hz", options.number, 28e6, "HZ",
                 "sets the Doppler shift alone; the default is fading in slow motion"),
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--screenshot", type=paths.Output, metavar="FILE",
                        help="save a .png or .jpg picture and exit; this needs no display")
    parser.add_argument("--seconds", type=options.number, metavar="T",
                        help="exit this long after the first allocation is shown "
                        f"(default: never, or {SCREENSHOT_S} with --screenshot)")
    group = parser.add_argument_group("link")
    for flag in LINK_FLAGS:
        flag.add_to(group)
    options.add_fairness_option(parser)
    options.add_solver_options(parser)
    options.add_cell_options(parser, propagation=True)
    # At the paper's 10 dBm most constellations look like noise.
    parser.set_defaults(max_power=30, deadline_ms=12)


class Demo(ClosedLoop):
    """The closed loop in real time, with a second scheduler that keeps to uniform bits."""

    def __init__(self, args: argparse.Namespace) -> None:
        if not 1e3 <= args.stream_rate <= 1e8:
            raise ValueError(f"--stream-rate must be from 1e3 to 1e8, not {args.stream_rate:g}")
        cell = {**options.cell_settings(args), "fading": "moving", "slot_ms": SLOT_MS,
                "speed_mps": args.speed, "carrier_hz": args.carrier}
        sizes = {name: cell.pop(name) for name in ("antennas", "candidates")}
        settings = {**sizes, **options.solver_settings(args), "fairness_slots": args.fairness_slots}
        super().__init__(channel=cell, noise_power_dbm=args.noise_power, modulation=args.modulation,
                         slot_length=round(args.stream_rate * SLOT_MS / 1000), lockstep=False,
                         track_channel=True, **settings)
        self.throttle = blocks.throttle(self.transmitter.output_signature().sizeof_stream_item(0),
                                        args.stream_rate)
        # The less the transmitter runs ahead, the longer the scheduler has for a slot.
        lead = 512 * math.ceil(args.stream_rate / 5e4)
        self.transmitter.set_min_output_buffer(0, lead)
        if lead * args.candidates < DEFAULT_BUFFER_VALUES:  # A maximum overrides the minimum.
            self.transmitter.set_max_output_buffer(0, lead)
        self.disconnect(self.transmitter, self.channel)
        self.connect(self.transmitter, self.throttle, self.channel)
        self.reference = aradc_python.scheduler(**{**settings, "algorithm": "ua"})
        self.msg_connect(self.channel, "csi", self.reference, "csi")

        self._streams = args.streams
        starts = {**settings, **cell}
        # A slider cannot stand for a power per user, nor for bits that a budget sets.
        self._controls = {name: starts[name] for name in (
            "avg_bits", "streams", "max_power_dbm", "algorithm", "fairness_slots", "speed_mps")
            if not isinstance(starts[name], list) and not (name == "avg_bits" and args.adc_budget)}

    def add_dashboard(self) -> Any:
        from ..views.dashboard import dashboard

        self.dashboard = dashboard(self._streams, channel=self.channel, controls=self._controls)
        self.connect(self.beamformer, self.dashboard)
        self.msg_connect(self.meter, "report", self.dashboard, "report")
        self.msg_connect(self.scheduler, "status", self.dashboard, "status")
        self.msg_connect(self.reference, "allocation", self.dashboard, "reference")
        self.msg_connect(self.dashboard, "control", self.scheduler, "control")
        self.msg_connect(self.dashboard, "reference_control", self.reference, "control")
        return self.dashboard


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

    first: tuple[float, int, int] | None = None

    def counters() -> tuple[float, int, int]:
        return time.monotonic(), demo.dashboard.frames(), demo.channel.nitems_written(0)

    def watch() -> None:
        nonlocal first
        if first is None and demo.dashboard.frames():
            first = counters()
        if first and seconds is not None and time.monotonic() - first[0] >= seconds:
            application.quit()

    timer = QtCore.QTimer()
    timer.timeout.connect(watch)
    timer.start(50)
    for number in signal.SIGINT, signal.SIGTERM:
        # Through the event loop, so that a signal that comes before it runs is not lost.
        signal.signal(number, lambda *_: QtCore.QTimer.singleShot(0, application.quit))
    demo.start()
    try:
        application.exec_()
        last = counters()
    finally:
        demo.stop()
        demo.wait()
    summary = f"{demo.scheduler.solved()} allocations, {demo.transmitter.late()} late"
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
    demo = Demo(args)
    application = _application(offscreen=args.screenshot is not None)
    window = demo.add_dashboard().widget()
    window.setWindowTitle("gr-aradc: adaptive-resolution ADCs")
    window.show()
    print(_show(application, demo, seconds))
    if args.screenshot is not None:
        _save_picture(window, Path(args.screenshot))
    return 0
