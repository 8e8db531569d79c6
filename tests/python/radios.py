# SPDX-License-Identifier: GPL-3.0-or-later
"""What the tests of radios share. Every device has a type, so UHD never searches the network."""
import itertools
import time

import numpy as np
import pmt
import pytest
from gnuradio import aradc

RATE = 1e6
FREQUENCY = 3.5e9
_serials = itertools.count()


def need_uhd():
    """gr-uhd, with the virtual USRP loaded. Skips the calling file where there is neither."""
    try:
        aradc.load_virtual_usrp()
    except OSError as error:
        if "built without UHD" not in str(error):
            raise
        pytest.skip(str(error), allow_module_level=True)
    return pytest.importorskip("gnuradio.uhd")


def virtual(**arguments):
    """The arguments of a virtual USRP that no other test has touched."""
    arguments = {"type": "aradc_virtual", "serial": next(_serials), **arguments}
    return ",".join(f"{key}={value}" for key, value in arguments.items())


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "the flowgraph is stuck"
        time.sleep(0.005)


def run_until(graph, condition):
    graph.start()
    try:
        wait_for(condition)
    finally:
        graph.stop()
        graph.wait()


def qpsk(count, users, seed=0):
    """At -15 dBFS, for which the virtual USRP's snr_db holds."""
    quarters = np.random.default_rng(seed).integers(4, size=(count, users))
    return (10 ** (-15 / 20) * np.exp(0.5j * np.pi * (quarters + 0.5))).astype(np.complex64)


def items(sink, width):
    return np.array(sink.data(), np.complex64).reshape(-1, width)


def tags(sink, key):
    """(offset, value) of each."""
    return [(tag.offset, pmt.to_python(tag.value)) for tag in sink.tags()
            if pmt.symbol_to_string(tag.key) == key]


def fit(sent, received):
    """The least-squares channel, users x antennas, and each antenna's SNR per user in dB."""
    channel = np.linalg.lstsq(sent, received, rcond=None)[0]
    signal = np.mean(np.abs(sent) ** 2, axis=0) @ np.abs(channel) ** 2 / sent.shape[1]
    return channel, 10 * np.log10(signal / np.mean(np.abs(received - sent @ channel) ** 2, axis=0))
