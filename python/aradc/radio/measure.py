# SPDX-License-Identifier: GPL-3.0-or-later
"""Short runs of the front ends alone, before their flowgraph starts."""
import time

import numpy as np
from gnuradio import blocks, gr

from .calibration import Calibration
from .device import RadioError
from .receiver import usrp_receiver
from .shifters import Loader, load_fault
from .transmitter import usrp_transmitter

_SETTLING_SAMPLES = 10_000
_CALIBRATION_SAMPLES = 50_000
_TONE_AMPLITUDE = 10 ** (-15 / 20)
_TONE_PERIOD = 1024
FIRST_TONE = 32 / _TONE_PERIOD  # In cycles a sample; clear of the oscillators' leakage at DC.


def tones(channels: int, lit: int) -> np.ndarray:
    """One period of samples x channels, of which the first `lit` carry a tone each."""
    cycles = FIRST_TONE + np.arange(channels) / _TONE_PERIOD
    waves = np.exp(2j * np.pi * np.outer(np.arange(_TONE_PERIOD), cycles))
    return (_TONE_AMPLITUDE * waves * (np.arange(channels) < lit)).astype(np.complex64)


def capture(receiver: usrp_receiver, count: int, transmitter: usrp_transmitter | None = None,
            signal: np.ndarray | None = None) -> np.ndarray:
    """`count` samples x channels, while `transmitter` repeats `signal` or sends one tone."""
    width = len(receiver.channels)
    graph = gr.top_block()
    sink = blocks.vector_sink_c(width, count)
    graph.connect(receiver, blocks.skiphead(width * gr.sizeof_gr_complex, _SETTLING_SAMPLES),
                  blocks.head(width * gr.sizeof_gr_complex, count), sink)
    if transmitter:
        sent = tones(len(transmitter.channels), 1) if signal is None else signal
        graph.connect(blocks.vector_source_c(sent.ravel(), True, sent.shape[1]), transmitter)
    receiver.device.forget_start()
    graph.start()
    try:
        while sink.nitems_read(0) < count:
            if receiver.fault:
                raise RadioError(receiver.fault)
            time.sleep(0.01)
    finally:
        graph.stop()
        graph.wait()
        graph.disconnect_all()
        receiver.device.forget_start()
    return np.array(sink.data(), np.complex64).reshape(count, width)


def _calibrate(receiver: usrp_receiver, transmitter: usrp_transmitter | None,
               signal: np.ndarray | None) -> Calibration:
    samples = capture(receiver, _CALIBRATION_SAMPLES, transmitter, signal)
    if receiver.calibration:
        samples /= receiver.calibration.corrections
    calibration = Calibration.from_samples(samples, receiver.frequency_hz, receiver.channels)
    receiver.set_calibration(calibration)
    return calibration


def calibrate(receiver: usrp_receiver, transmitter: usrp_transmitter | None = None) -> Calibration:
    """Measures and applies a calibration, from a signal that reaches all channels alike.

    If `transmitter` is given, its first channel sends that signal.
    """
    return _calibrate(receiver, transmitter, None)


def calibrate_chains(receiver: usrp_receiver, transmitter: usrp_transmitter, load: Loader,
                     antennas: int, phase_bits: int) -> Calibration:
    """The same behind fully wired phase shifters, with no cable moved.

    Chains that are set to the same beam carry the same signal. This overwrites table entry 0.
    """
    try:
        load(0, np.zeros((antennas, len(receiver.channels)), int), phase_bits)
    except Exception as error:  # The lab's own code.
        raise RadioError(load_fault(error)) from error
    receiver.select_entry(0)
    users = len(transmitter.channels)  # Any one of them might stand in a null of the beam.
    return _calibrate(receiver, transmitter, tones(users, users))
