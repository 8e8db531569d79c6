# SPDX-License-Identifier: GPL-3.0-or-later
"""The dashboard block and aradc demo."""
import ctypes
import os
import select
import signal
import struct
import subprocess
import sys

import numpy as np
import pmt
import pytest
from gnuradio import aradc, blocks, gr
from gnuradio.aradc.cli import demo_links, demo_options, parser_of

from companion import application, next_totals, running, wait_until
from streams import random_allocation, tag

SMALL = ["--antennas", "16", "--chains", "4", "--candidates", "6", "--streams", "3",
         "--radius", "100", "--stream-rate", "4e4"]


@pytest.fixture(autouse=True)
def qt(monkeypatch):
    """Fails a test in whose course Qt called code that raised, and hides its windows after."""
    raised = []
    monkeypatch.setattr(sys, "excepthook", lambda *error: raised.append(error))
    yield application()
    for window in application().topLevelWidgets():
        window.hide()
    assert not raised


def next_frames(dashboard, count=2):
    wanted = dashboard.frames() + count
    wait_until(lambda: dashboard.frames() >= wanted)


def shown(symbols, tags, **settings):
    """A dashboard that has been given these items of two lanes, and has drawn them."""
    dashboard = aradc.dashboard(2, **settings)
    top = gr.top_block()
    top.connect(blocks.vector_source_c(np.ravel(symbols), False, 2, tags), dashboard)
    top.run()
    dashboard.widget().show()
    next_frames(dashboard)
    return dashboard.widget()


def dots(constellation):
    return np.array([complex(point.x(), point.y()) for point in constellation.dots.points])


def allocation_of(users, sinr_db, **fields):
    power = np.zeros(5)
    power[users] = 0.25
    return random_allocation(np.random.default_rng(0), 8, 3, 5, len(users)).replace(
        users=users, power_fraction=power, sinr_db=sinr_db, **fields)


def test_panels_show_the_allocation():
    # Each chain is steered at one angle.
    phases = np.pi * np.outer(np.arange(8), np.sin(np.radians([-30, 0, 45])))
    allocation = allocation_of([4, 1], [20, 5], phases=phases, bits=[12, 1, 5], adc_power_w=0.0123,
                               solve_ms=7.5)
    board = shown(np.zeros((10, 2)), [tag(0, "allocation", allocation)])
    assert board.bits.bars.opts["width"].tolist() == [12, 1, 5]
    assert board.cell.scheduled.opts["height"].tolist() == [0, 25, 0, 0, 25]
    gains_db = board.beams.image.image
    assert np.linspace(-90, 90, gains_db.shape[1])[gains_db.argmax(1)].tolist() == [-30, 0, 45]
    assert board.figures.power.value.text() == "12.3 mW"
    assert board.figures.solve.value.text() == "7.5 ms"


def test_a_chain_that_is_off_has_a_cross_and_no_beam():
    allocation = allocation_of([4], [9], bits=[3, 0, 5])
    board = shown(np.zeros((10, 2)), [tag(0, "allocation", allocation)])
    assert board.bits.off.getData()[1].tolist() == [1]
    assert np.isnan(board.beams.image.image).all(1).tolist() == [False, True, False]


@pytest.mark.parametrize("switch, lanes", [(150, (1, 0)), (290, (0, 1))])
def test_a_constellation_never_mixes_two_users(switch, lanes):
    """The lanes swap users at `switch`. Just after it, the older and fuller picture stays."""
    symbols = np.linspace(0, 1, 300)[:, None] * [1, 1j]
    tags = [tag(0, "allocation", allocation_of([4, 1], [20, 5])),
            tag(switch, "allocation", allocation_of([1, 4], [5, 20]))]
    board = shown(symbols, tags, users=[4, "worst", 2], points=100)
    end = 300 if lanes == (1, 0) else switch
    for constellation, lane in zip(board.constellations, lanes):
        np.testing.assert_allclose(dots(constellation), symbols[end - 100:end, lane], atol=1e-6)
    assert len(dots(board.constellations[2])) == 0
    assert board.constellations[2].caption.text() == "Not scheduled"


def test_nobody_scheduled_and_symbols_that_are_not_finite():
    board = shown(np.ones((4, 2)), [tag(0, "allocation", aradc.startup_allocation(8, 3, 5))])
    assert [len(dots(each)) for each in board.constellations] == [0, 0, 0]
    board = shown([[np.nan, 1], [np.inf, 1], [0.5, 1]],
                  [tag(0, "allocation", allocation_of([4, 1], [20, 5]))], users=["best"])
    assert dots(board.constellations[0]).tolist() == [0.5]


@pytest.mark.parametrize("symbols", [False, True])
def test_a_base_stations_messages_give_goodput_block_errors_and_lock(symbols):
    frame, top = aradc.OfdmFrame(8, 4, 2, 2), gr.top_block()
    users = aradc.user_terminals(frame, payload=False)
    station = aradc.base_station(frame, [], lockstep=True, slots=60, max_power_dbm=30,
                                 sample_rate=2e7, target_bler=0.3, symbols=symbols)
    dashboard = aradc.dashboard(frame, sample_rate=2e7, users=["best"] * symbols)
    top.connect(users, blocks.throttle(16, 4e5), aradc.uplink_channel(8, 2, radius_m=100), station,
                *[dashboard] * symbols)
    top.msg_connect(station, "grant", users, "grant")
    for port in "status", "committed":
        top.msg_connect(station, port, dashboard, port)
    board = dashboard.widget()
    board.show()
    with running(top):
        wait_until(lambda: board.figures.lock.remark.text() == "60 slots")
    total = {key: station.totals(0)[key] + station.totals(1)[key]
             for key in ("bytes", "blocks", "block_errors")}
    assert total["block_errors"] > 0
    assert board.figures.errors.remark.text() == \
        "{block_errors} of {blocks} since the start".format(**total)
    assert board.figures.lock.value.text() == "Locked"
    assert float(board.figures.rate.value.text().removesuffix(" Mbit/s")) == pytest.approx(
        8e-6 * total["bytes"] / (60 * frame.slot_length / 2e7), rel=0.25)
    assert sum(board.bits.bars.opts["width"]) == 12
    assert all(len(dots(each)) for each in board.constellations)


def test_a_receiver_without_lock_is_shown():
    top, dashboard = gr.top_block(), aradc.dashboard(aradc.OfdmFrame(8, 4, 2, 2))
    top.msg_connect(blocks.message_strobe(pmt.to_pmt({"locked": False}), 10), "strobe",
                    dashboard, "status")
    dashboard.widget().show()
    with running(top):
        wait_until(lambda: dashboard.widget().figures.lock.value.text() == "No lock")


def test_bad_messages_and_tags_are_ignored():
    dashboard = aradc.dashboard(1)
    good = allocation_of([4], [20])
    tags = [tag(0, "allocation", {"users": "none"}), tag(30_000, "allocation", good)]
    top = gr.top_block()
    top.connect(blocks.vector_source_c(np.zeros(60_000), True, 1, tags), blocks.throttle(8, 1e5),
                dashboard)
    dashboard.widget().show()
    with running(top):
        for message in (7, "text", (1, 2), {"sum_rate": "high", "solve_ms": [1, 2]},
                        {"users": 3, "sinr_db": 1.0}, {"users": [1], "sum_rate": np.nan},
                        {"users": [1], "sinr_db": [3.0], "sum_rate": 12.5}):
            for port in "report", "status", "reference":
                dashboard._post(pmt.intern(port), pmt.to_pmt(message))
            next_frames(dashboard)
        wait_until(lambda: dashboard.widget().figures.rate.value.text() == "12.5 bit/s/Hz")


def test_the_stream_runs_on_while_the_display_is_stuck():
    items = 50_000_000
    reader, writer = os.pipe()
    source, dashboard = blocks.null_source(8), aradc.dashboard(1)
    top = gr.top_block()
    top.connect(source, dashboard)
    top.connect(source, blocks.skiphead(8, items), blocks.head(8, 1),
                blocks.file_descriptor_sink(8, writer))
    with running(top):
        # A call through PyDLL keeps the interpreter's lock, as a long redraw would.
        request = ctypes.create_string_buffer(struct.pack("ihh", reader, select.POLLIN, 0))
        assert ctypes.PyDLL(None).poll(request, 1, 120_000) == 1
        assert dashboard.nitems_read(0) > 0.99 * items
    os.close(reader)


@pytest.mark.parametrize("settings, cause", [
    ({"streams": 0}, "streams"), ({"points": 0}, "points"), ({"users": ["loudest"]}, "loudest"),
    ({"users": [-1]}, "-1"), ({"history_s": np.nan}, "history_s"), ({"frame_rate_hz": 0}, "rate"),
    ({"controls": {"volume": 11}}, "volume"), ({"controls": {"algorithm": "magic"}}, "magic"),
    ({"controls": {"speed_mps": 1}}, "channel"), ({"controls": {"avg_bits": np.inf}}, "avg_bits"),
])
def test_bad_arguments_are_named(settings, cause):
    with pytest.raises(ValueError, match=cause):
        aradc.dashboard(**{"streams": 2, **settings})


def test_qt_is_imported_only_for_the_dashboard():
    subprocess.run([sys.executable, "-c", "import sys; from gnuradio import aradc; "
                    "assert not {'PyQt5', 'pyqtgraph'} & set(sys.modules)"], check=True)


@pytest.fixture
def demo():
    args = parser_of("demo").parse_args([*SMALL, "--link=flat", "--speed=0", "--deadline-ms=0"])
    demo_options.complete(args)
    top = demo_links.Demo(args)
    top.board = top.add_dashboard().widget()
    top.board.show()
    with running(top.graph):
        wait_until(top.dashboard.frames)
        yield top


def test_the_bits_control_changes_the_depths_and_the_measured_rate(demo):
    rates = []
    for bits in 1, 6:
        demo.board.controls.inputs["avg_bits"].setValue(2 * bits)  # In half bits.
        wait_until(lambda: sum(demo.link.beamformer.current_allocation().bits) == 4 * bits)
        assert sum(demo.link.adc.bits()) == 4 * bits
        wait_until(lambda: sum(demo.board.bits.bars.opts["width"]) == 4 * bits)
        rates.append(next_totals(demo.link.meter, 4)["measured_sum_rate"])
        wait_until(lambda: demo.board.rates.curves["measured"].yData[-1:].tolist()
                   == [pytest.approx(rates[-1], rel=0.1)])
    assert rates[1] > 1.5 * rates[0]


def test_less_than_a_bit_a_chain_needs_chains_that_may_switch_off(demo):
    inputs = demo.board.controls.inputs
    inputs["min_bits"].setChecked(True)
    inputs["avg_bits"].setValue(1)
    wait_until(lambda: len(demo.board.bits.off.data) >= 2)
    assert sum(demo.link.adc.bits()) <= 2
    assert demo.reference.settings()["algorithm"] == "best-uniform"
    inputs["min_bits"].setChecked(False)
    wait_until(lambda: demo.link.adc.bits() == [1] * 4)
    assert demo.link.scheduler.refused() == demo.reference.refused() == 0


def test_the_reference_gets_every_control_but_the_algorithm(demo):
    inputs = demo.board.controls.inputs
    inputs["algorithm"].setCurrentIndex(inputs["algorithm"].findData("strongest"))
    inputs["max_power_dbm"].setValue(12)
    inputs["fairness_slots"].setValue(2)
    inputs["streams"].setValue(2)
    for scheduler, algorithm in (demo.link.scheduler, "strongest"), (demo.reference, "ua"):
        wait_until(lambda: scheduler.settings()["streams"] == 2)
        settings = scheduler.settings()
        assert [settings[name] for name in ("algorithm", "max_power_dbm", "fairness_slots")] == \
            [algorithm, [12], 20]


def test_the_map_follows_the_users_unless_paused(demo):
    def on_map():
        return np.transpose(demo.board.cell.scheduled.getData())

    start = demo.channel.positions()
    np.testing.assert_array_equal(on_map(), start[demo.link.adc.current_allocation().users])
    frozen, frames = on_map(), demo.dashboard.frames()
    demo.board.controls.pause.click()
    demo.board.controls.inputs["speed_mps"].setValue(20)
    wait_until(lambda: np.abs(demo.channel.positions() - start).max() > 5)
    assert demo.dashboard.frames() == frames and np.array_equal(on_map(), frozen)
    demo.board.controls.pause.click()
    next_frames(demo.dashboard)
    assert not np.array_equal(on_map(), frozen)


def command(*arguments, **environment):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    kept = {name: value for name, value in os.environ.items() if name not in hidden}
    return subprocess.run(["aradc", "demo", *arguments], capture_output=True, text=True,
                          env={**kept, **environment}, timeout=300)


@pytest.mark.parametrize("link", ["ofdm", "flat"])
def test_screenshot_needs_no_display(tmp_path, link):
    from PyQt5.QtGui import QImage

    done = command("--screenshot", tmp_path / "demo.png", "--seconds", "0", "--link", link)
    assert (done.returncode, done.stderr) == (0, "")
    picture = QImage(str(tmp_path / "demo.png")).convertToFormat(QImage.Format_RGB32)
    assert (picture.width(), picture.height()) == (1280, 720)
    pixels = np.frombuffer(picture.constBits().asstring(picture.sizeInBytes()), np.uint32)
    assert np.sum(pixels == 0xFFE69F00) > 2000  # The bars of the ADCs' depths.


def test_without_a_display_the_demo_says_what_to_do():
    done = command(*SMALL, QT_QPA_PLATFORM="xcb")
    assert done.returncode == 2
    assert "--screenshot" in done.stderr and done.stderr.count("\n") == 1


@pytest.mark.parametrize("arguments, cause", [
    (["--screenshot", "demo.pdf"], ".png"), (["--screenshot", "missing/demo.png"], "folder"),
    (["--seconds", "-1"], "--seconds"), (["--stream-rate", "0"], "--stream-rate"),
    (["--streams", "33", "--chains", "32"], "streams"), (["--tx-gain", "3"], "needs --args"),
    (["--link", "ofdm", "--modulation", "gaussian"], "flat link"),
    (["--link", "flat", "--delay-spread", "50"], "needs --link ofdm"),
    (["--args", "type=aradc_virtual", "--link", "flat"], "--link ofdm"),
    (["--args", "type=aradc_virtual", "--radius", "50"], "--radius"),
    (["--args", "type=aradc_virtual", "--max-power", "20"], "--tx-gain"),
])
def test_bad_flags_are_refused_before_a_window_opens(arguments, cause, capsys):
    from gnuradio.aradc.cli import main

    assert main(["demo", *arguments]) == 2
    assert cause in capsys.readouterr().err


# The demo, with something done to it from within its third frame.
INTERRUPTED = """
import os, sys
from gnuradio.aradc.cli import main
from gnuradio.aradc.views.dashboard import dashboard
draw = dashboard._draw
def draw_and_act(self):
    draw(self)
    if self.frames() == 3:
        {}
dashboard._draw = draw_and_act
sys.exit(main(sys.argv[1:]))
"""


@pytest.mark.parametrize("action", ["self.widget().close()",
                                    f"os.kill(os.getpid(), {signal.SIGINT.value})"])
def test_the_demo_closes_cleanly(action):
    done = subprocess.run([sys.executable, "-c", INTERRUPTED.format(action), "demo", *SMALL],
                          capture_output=True, text=True, timeout=300)
    assert done.returncode == 0 and "allocations" in done.stdout
    assert "Traceback" not in done.stderr


def test_a_dashboard_is_gone_before_pyqt_clears_up_at_exit():
    program = """
import atexit
from PyQt5 import QtWidgets, sip
atexit.register(lambda: print(sip.isdeleted(board)))  # Runs just before PyQt's own.
from gnuradio import aradc
application = QtWidgets.QApplication(["test", "-platform", "offscreen"])
board = aradc.dashboard(2).widget()
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "True\n") and "Traceback" not in done.stderr
