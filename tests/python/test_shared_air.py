# SPDX-License-Identifier: GPL-3.0-or-later
"""Virtual USRPs in several processes on one air, through stock gr-uhd blocks alone.

They run in real time, so a busy host loses samples. Each test therefore waits for a stretch
without a gap, and judges that.
"""
import subprocess
import sys

import numpy as np
import pytest
from gnuradio import blocks, gr
from radios import RATE, need_uhd, virtual, wait_for

uhd = need_uhd()
CARRIER = 2.4e9
STRETCH = 20000

USER = """
import sys
import numpy as np
from gnuradio import aradc, blocks, gr, uhd
aradc.load_virtual_usrp()
sink = uhd.usrp_sink(sys.argv[1], uhd.stream_args(cpu_format="fc32", channels=[0]), "")
sink.set_samp_rate(1e6)
sink.set_center_freq(2.4e9)
sink.set_gain(float(sys.argv[3]))
tone = 10 ** (-15 / 20) * np.exp(2j * np.pi * float(sys.argv[2]) / 1e6 * np.arange(1000))
top = gr.top_block()
top.connect(blocks.vector_source_c(tone, True), sink)
top.start()
sys.stdin.read()
"""


class Latest(gr.sync_block):
    """Keeps the last whole stretch of all antennas."""

    def __init__(self, antennas):
        super().__init__("latest", [(np.complex64, antennas)], None)
        self.set_output_multiple(STRETCH)
        self.stretch = None

    def work(self, inputs, outputs):
        self.stretch = inputs[0][-STRETCH:].copy()
        return len(inputs[0])


class BaseStation(gr.top_block):
    def __init__(self, args):
        super().__init__()
        source = uhd.usrp_source(args, uhd.stream_args(cpu_format="fc32", channels=list(range(8))))
        source.set_samp_rate(RATE)
        vectors, self.latest = blocks.streams_to_vector(8, 8), Latest(8)
        for antenna in range(8):
            source.set_center_freq(CARRIER, antenna)
            self.connect((source, antenna), (vectors, antenna))
        self.connect(vectors, self.latest)

    def hears(self, *frequencies_hz):
        """Waits until these tones and noise are all there is. Returns tones x antennas."""
        tones = np.exp(2j * np.pi * np.outer(np.arange(STRETCH), frequencies_hz) / RATE)
        found = []

        def fits():
            stretch, self.latest.stretch = self.latest.stretch, None
            if stretch is None:
                return False
            gains = np.linalg.lstsq(tones, stretch, rcond=None)[0]
            found[:] = [gains]
            # The noise is at -75 dBFS. An error of 0.3 Hz would leave as much again.
            return (np.mean(abs(stretch - tones @ gains) ** 2) < 10 ** -7.35
                    and (abs(gains).mean(axis=1) > 0.005).all())

        wait_for(fits)
        return found[0]


@pytest.fixture
def air(tmp_path):
    return tmp_path / "air"


@pytest.fixture
def start_user(air):
    started = []

    def start(user, ppm, tone_hz, gain_db=0):
        args = virtual(air=air, user=user, ppm=ppm, buffer=200000)
        started.append(subprocess.Popen(
            [sys.executable, "-c", USER, args, str(tone_hz), str(gain_db)], stdin=subprocess.PIPE))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


def heard_hz(tone_hz, ppm, base_ppm):
    """An oscillator scales the carrier and the tone alike."""
    return (CARRIER + tone_hz) * (1 + ppm / 1e6) / (1 + base_ppm / 1e6) - CARRIER


def test_users_join_die_and_come_back_on_their_own_oscillators(air, start_user):
    base = BaseStation(virtual(air=air, users=2, ppm=-5, snr_db=40, buffer=200000))
    first, second = heard_hz(400e3, 20, -5), heard_hz(-250e3, -7, -5)
    base.start()
    try:
        base.hears()
        start_user(0, 20, 400e3)
        alone = base.hears(first)[0]
        assert 10 * np.log10(np.mean(abs(alone) ** 2)) == pytest.approx(-35, abs=0.7)

        victim = start_user(1, -7, -250e3)
        before = base.hears(first, second)
        np.testing.assert_allclose(abs(before[0]), abs(alone), rtol=0.01)
        assert np.linalg.cond(before) < 3  # Each has a direction of its own.
        with pytest.raises(RuntimeError, match="user 1 already"):
            uhd.usrp_sink(virtual(air=air, user=1), uhd.stream_args("fc32", channels=[0]), "")

        victim.kill()
        victim.wait()
        base.hears(first)
        start_user(1, -7, -250e3, gain_db=6)
        np.testing.assert_allclose(abs(base.hears(first, second)[1]), 2 * abs(before[1]), rtol=0.01)
    finally:
        base.stop()
        base.wait()


@pytest.mark.parametrize("arguments, cause", [
    ({"user": 0}, "needs air"), ({"air": "missing/air"}, "No such file"),
    ({"air": "notes.txt"}, "another kind of file"), ({"air": "air", "buffer": 2**20}, "buffer"),
    ({"air": "air", "realtime": 0}, "realtime"), ({"air": "air", "ppm": 1000}, "ppm")])
def test_bad_arguments_are_refused_and_no_file_is_harmed(arguments, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(RuntimeError, match=cause):
        uhd.usrp_source(virtual(**arguments), uhd.stream_args("fc32", channels=[0]))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
