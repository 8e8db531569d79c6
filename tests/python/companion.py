# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio Companion without its window: its block library, grcc, and what grcc writes."""
import contextlib
import functools
import importlib.util
import inspect
import os
import subprocess
import time
from pathlib import Path

from gnuradio import gr
from gnuradio.grc.core.platform import Platform

ROOT = Path(__file__).parents[2]


@functools.cache
def platform():
    # Later releases of GRC want the prefix, and earlier ones refuse it.
    known = inspect.signature(Platform.Config).parameters
    prefix = {"install_prefix": gr.prefix()} if "install_prefix" in known else {}
    library = Platform(name="tests", prefs=gr.prefs(), version=gr.version(), **prefix,
                       version_parts=(gr.major_version(), gr.api_version(), gr.minor_version()))
    library.build_library()
    return library


@functools.cache
def application():
    """The one Qt application of a test process, which draws without a display."""
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    from PyQt5.QtWidgets import QApplication
    return QApplication(["tests"])


def errors_of(graph):
    graph.rewrite()
    graph.validate()
    return [f"{element}: {message}" for element, message in graph.iter_error_messages()]


def grcc(files, folder):
    """Compiles the files into the folder, and returns what grcc said."""
    done = subprocess.run(["grcc", "-o", folder, *files], capture_output=True, text=True,
                          stdin=subprocess.DEVNULL, timeout=500)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def top_block_class(folder, name):
    spec = importlib.util.spec_from_file_location(name, Path(folder) / f"{name}.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return getattr(module, name)


def wait_until(condition, seconds=120):
    """Runs Qt's events until the condition holds. The limit is for a loaded machine."""
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, "the condition never came to hold"
        application().processEvents()
        time.sleep(0.02)


@contextlib.contextmanager
def running(top):
    top.start()
    try:
        yield top
    finally:
        top.stop()
        top.wait()


def next_totals(meter, slots):
    """What the meter measures over that many further slots."""
    meter.reset()
    wait_until(lambda: meter.totals()["slots"] >= slots and meter.totals()["share"])
    return meter.totals()
