# SPDX-License-Identifier: GPL-3.0-or-later
"""Looks a radio over: references, locks, levels, spectrum, and how its channels keep phase."""
from typing import NamedTuple

import numpy as np

from .calibration import LEAST_COHERENCE, common_response
from .measure import FIRST_TONE, capture
from .receiver import usrp_receiver
from .spectrum import Line, Spectrum, strong_dc
from .transmitter import usrp_transmitter

_DURATION_S = 0.5
_MOST_VALUES = 1 << 23
_LEAST_SAMPLES = 8192
_PARTS = 10

_HIGHEST_PEAK_DBFS = -1
_LOWEST_LEVEL_DBFS = -70
_LARGEST_SPREAD_DB = 15
_LARGEST_WANDER_DEG = 10


class Finding(NamedTuple):
    topic: str
    ok: bool | None  # None where it could not be told.
    seen: str
    advice: str = ""


def _finding(topic: str, seen: str, advice: str) -> Finding:
    return Finding(topic, not advice, seen, advice)


def _listed(values: np.ndarray) -> str:
    return " ".join(f"{value:.1f}" for value in values)


def _clocks(receiver: usrp_receiver) -> list[Finding]:
    """A front end exists only with its clocks aligned, but a lock may have gone since."""
    device = receiver.device
    reference, pps = device.sources()
    boards, channels = device.unlocked_boards(), receiver.unlocked_channels()
    return [
        Finding("device", True, f"{len(device.boards)} x {device.name()}, master clock "
                f"{device.master_clock_hz() / 1e6:g} MHz, time from the {pps} PPS"),
        _finding("reference", f"{reference}, {'not locked' if boards else 'locked'}",
                 f"check the 10 MHz cable of motherboard {boards[0]}" if boards else ""),
        _finding("oscillators", f"{'not locked' if channels else 'locked'} at "
                 f"{receiver.frequency_hz / 1e6:g} MHz",
                 f"check the reference and LO cables of channel {channels[0]}" if channels else "")]


def _stream(receiver: usrp_receiver) -> Finding:
    status = receiver.status()
    return _finding("stream", f"{len(receiver.channels)} channels at "
                    f"{receiver.sample_rate / 1e6:g} MS/s, {status['overflows']} overflows",
                    "lower the sample rate" if status["overflows"] else "")


def _rate(receiver: usrp_receiver) -> Finding:
    decimation = round(receiver.device.master_clock_hz() / receiver.sample_rate)
    return _finding("rate", f"the master clock over {decimation}",
                    "an odd decimation makes the passband droop; choose a rate with an even one"
                    if decimation % 2 and decimation > 1 else "")


def _lines(topic: str, lines: list[Line], receiver: usrp_receiver, advice: str) -> Finding:
    if not lines:
        return Finding(topic, True, "none that is strong")
    worst = max(lines, key=lambda line: line.level_dbfs)
    where = f" at {worst.cycles * receiver.sample_rate / 1e3:+.1f} kHz" if worst.cycles else ""
    channels = ", ".join(str(receiver.channels[line.port]) for line in lines)
    return _finding(topic, f"up to {worst.level_dbfs:.1f} dBFS{where}",
                    f"channel {channels} has {advice}")


def _orientation(spectrum: Spectrum, receiver: usrp_receiver) -> Finding:
    if not spectrum.has_tone():
        return Finding("iq", None, "no tone to judge by")
    swapped = ", ".join(str(receiver.channels[port]) for port in spectrum.mirrored())
    if swapped:
        return _finding("iq", "the tone is on the wrong side of the carrier",
                        f"I and Q are swapped on channel {swapped}; check the baseband cables, "
                        "and on which side of the signal each converter has its LO")
    return Finding("iq", True, "all channels have the tone on the same side of the carrier")


def _levels(samples: np.ndarray, channels: list[int]) -> Finding:
    level = 10 * np.log10(np.mean(np.abs(samples) ** 2, axis=0) + 1e-15)
    peak = 20 * np.log10(np.maximum(np.abs(samples.real), np.abs(samples.imag)).max() + 1e-15)
    advice = ""
    if peak > _HIGHEST_PEAK_DBFS:
        advice = "the ADC clips; lower the gain, or add an attenuator"
    elif np.ptp(level) > _LARGEST_SPREAD_DB:
        advice = (f"channel {channels[level.argmin()]} is {np.ptp(level):.0f} dB below the "
                  "strongest; check its cable and port")
    elif level.min() < _LOWEST_LEVEL_DBFS:
        advice = "the signal is lost in the ADC's last bits; raise the receive gain"
    return _finding("levels", f"{_listed(level)} dBFS, peak {peak:.1f}", advice)


def _phases(samples: np.ndarray, receiver: usrp_receiver) -> Finding:
    responses, coherence = zip(*map(common_response, np.array_split(samples, _PARTS)))
    if np.median(coherence, axis=0).min() < LEAST_COHERENCE:
        return Finding("phases", None, "no signal is common to all channels",
                       "feed them one tone, or let the radio send it by giving a transmit gain")
    wander = np.degrees(np.ptp(np.unwrap(np.angle(responses), axis=0), axis=0))
    advice = ""
    if wander.max() > _LARGEST_WANDER_DEG:
        advice = (f"channel {receiver.channels[wander.argmax()]} drifts against the first; share "
                  "the reference and the LOs, and let the radios warm up")
    return _finding("phases", f"move by {_listed(wander)} degrees in "
                    f"{len(samples) / receiver.sample_rate:.2g} s", advice)


def check(receiver: usrp_receiver, transmitter: usrp_transmitter | None = None) -> list[Finding]:
    """Receives for half a second, while `transmitter`, if given, sends a tone."""
    count = min(int(_DURATION_S * receiver.sample_rate), _MOST_VALUES // len(receiver.channels))
    samples = capture(receiver, max(count, _LEAST_SAMPLES), transmitter)
    spectrum = Spectrum(samples, FIRST_TONE if transmitter else None)
    return [*_clocks(receiver), _rate(receiver), _stream(receiver),
            _levels(samples, receiver.channels), _orientation(spectrum, receiver),
            _lines("dc", strong_dc(samples), receiver,
                   "a strong DC term; calibrate the radio's DC offsets, or raise the signal"),
            _lines("spurs", spectrum.spurs(), receiver,
                   "a spur; move the carrier away from it, or shield its source"),
            _phases(samples, receiver)]
