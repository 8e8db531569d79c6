# SPDX-License-Identifier: GPL-3.0-or-later
"""The grant link's messages: a topic, and then a flat JSON object of numbers."""
import json
import math
from typing import Any

from .. import aradc_python

VERSION = 1
MAX_BYTES = 4096
ANNOUNCEMENTS = b"frame "

Fields = dict[str, Any]

_SIZES = ("antennas", "chains", "candidates", "streams")
_LAYOUT = ("fft_size", "prefix", "subcarriers", "slot_symbols", "pilot_symbols", "sounding_period",
           "sounding_symbols")
_ANNOUNCEMENT: dict[str, type] = {
    **dict.fromkeys(("version", "run", *_SIZES, *_LAYOUT, "beam_sets"), int), "sample_rate": float}
_EVERY_GRANT: dict[str, type] = {"version": int, "run": int, "user": int, "wait_s": float,
                                 **aradc_python._grant_fields(with_optional=False)}
GRANT: dict[str, type] = {**_EVERY_GRANT, **aradc_python._grant_fields(with_optional=True)}
_KINDS = {int: "a whole number from 0 up", float: "a finite number",
          list: "a list of whole numbers"}
_LARGEST = 2**53


def topic_of(user: int) -> bytes:
    """ZeroMQ matches a prefix, so the space keeps user 1 from getting user 10's grants."""
    return b"user %d " % user


def encode(topic: bytes, fields: Fields) -> bytes:
    return topic + json.dumps(fields, separators=(",", ":"), allow_nan=False).encode()


def _is_of_kind(value: Any, kind: type) -> bool:
    if kind is list:
        return type(value) is list and all(_is_of_kind(each, int) for each in value)
    if kind is int:
        return type(value) is int and 0 <= value <= _LARGEST
    return type(value) in (int, float) and abs(value) <= _LARGEST


def _without_repeats(pairs: list[tuple[str, Any]]) -> Fields:
    if len(fields := dict(pairs)) < len(pairs):
        raise ValueError("a key is repeated")
    return fields


def _decode(text: bytes, required: dict[str, type], known: dict[str, type]) -> Fields:
    try:
        fields = json.loads(text.decode("ascii"), object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"it is not plain JSON: {error}") from None
    if type(fields) is not dict or fields.get("version") != VERSION:
        raise ValueError(f"it must be a JSON object of version {VERSION}")
    for key, value in fields.items():
        if (kind := known.get(key)) is None:
            raise ValueError(f"{key[:40]!r} is not a known key")
        if not _is_of_kind(value, kind):
            raise ValueError(f"{key} must be {_KINDS[kind]}")
    if missing := required.keys() - fields.keys():
        raise ValueError(f"{min(missing)} is missing")
    return fields


def decode_grant(message: bytes, user: int) -> Fields:
    """Raises ValueError, saying why. `ofdm_user` checks the values against its frame."""
    fields = _decode(message.removeprefix(topic_of(user)), _EVERY_GRANT, GRANT)
    if fields["user"] != user:
        raise ValueError(f"it is for user {fields['user']}")
    return fields


def decode_announcement(message: bytes) -> Fields:
    """Raises ValueError, saying why."""
    return _decode(message.removeprefix(ANNOUNCEMENTS), _ANNOUNCEMENT, _ANNOUNCEMENT)


def link_fields(frame: Any, sample_rate: float) -> Fields:
    """What both ends must agree on. The beams and the bits concern the base station alone."""
    if not 0 < sample_rate < math.inf:
        raise ValueError(f"sample_rate must be positive, not {sample_rate}")
    return {**{name: getattr(frame, name) for name in (*_SIZES, *_LAYOUT, "beam_sets")},
            "sample_rate": float(sample_rate)}


def differences(own: Fields, announced: Fields) -> list[str]:
    return [f"{name} is {announced[name]:.10g} there and {value:.10g} here"
            for name, value in own.items()
            if not math.isclose(announced[name], value, rel_tol=1e-6)]


def frame_of(announced: Fields) -> Any:
    """An `OfdmFrame` with the announced layout. Raises ValueError if there is none."""
    if not all(0 < announced[name] < 2**31 for name in (*_SIZES, "beam_sets", "sample_rate")):
        raise ValueError("its sizes and its sample rate must be positive, and below 2^31")
    antennas, chains, beams = (announced[name] for name in ("antennas", "chains", "beam_sets"))
    settings = {name: announced[name] for name in _LAYOUT}
    if beams != math.ceil(antennas / chains):
        if beams * (antennas // chains) > 1 << 22:
            raise ValueError("beam_sets is more than any codebook has")
        # A user needs only the length of the sweep, so any beams will do.
        settings.update(wiring="subarray", codebook=[0.0] * (beams * (antennas // chains)))
    try:
        return aradc_python.OfdmFrame(*(announced[name] for name in _SIZES), **settings)
    except TypeError as error:
        raise ValueError(str(error)) from None
