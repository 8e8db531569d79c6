# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns a frequency response into taps. Arrays are drops x antennas x users x subcarriers."""
import numpy as np

_FEWEST = 8  # With fewer subcarriers, zeros and windows say nothing.
_EMPTY = 1e-12  # Of a user's mean power.
_FAINTEST_PATH = 1e-3  # Of the strongest, and just above the sidelobes of Hann's window.
_ABOVE_NOISE = 20  # Times the median tap, which noise reaches once in a million taps.
_FILL_ROUNDS = 3
_FILL_FLOOR = 1e-6  # Of the strongest tap. It keeps the equations well conditioned.


def _powers(array: np.ndarray) -> np.ndarray:
    return np.sum(array.real**2 + array.imag**2, axis=1)


def _empty(response: np.ndarray) -> np.ndarray:
    """Drops x users x subcarriers. A blocked user has none."""
    powers = _powers(response)
    return (powers < _EMPTY * powers.mean(axis=-1, keepdims=True)) & (powers.shape[-1] >= _FEWEST)


def _is_in_fft_order(empty: np.ndarray) -> bool:
    """Then the empty DC comes first, and the guard band lies in the middle."""
    middle = empty.shape[-1] // 2
    return bool(empty.any() and np.any(empty[..., [0, middle - 1, middle, middle + 1]].all(axis=-1)
                                       & ~empty[..., [1, -1]].any(axis=-1)))


def _filled(response: np.ndarray, empty: np.ndarray) -> np.ndarray:
    """One user's antennas x subcarriers, in the FFT's order, with values where it had none.

    They minimise the sum of |tap|^2 / profile, where the profile is the taps' power in the round
    before. That is the MMSE estimate for this profile, and it leaves the fewest echoes.
    """
    count, missing = len(empty), np.flatnonzero(empty)
    used = np.flatnonzero(np.fft.fftshift(~empty))
    window = np.zeros(count)
    window[used[0]:used[-1] + 1] = np.hanning(used[-1] - used[0] + 3)[1:-1]
    taps = np.fft.ifft(response)
    estimate, filled = np.fft.ifft(response * np.fft.ifftshift(window)), response.copy()
    for _ in range(_FILL_ROUNDS):
        profile = np.sum(np.abs(estimate) ** 2, axis=0)
        weights = 1 / (profile / profile.max() + _FILL_FLOOR)
        coupling = np.fft.fft(weights)[missing[:, None] - missing] / count
        filled[:, missing] -= np.linalg.solve(coupling, np.fft.fft(weights * taps)[:, missing].T).T
        estimate = taps = np.fft.ifft(filled)
    return filled


def _first_path(profile: np.ndarray) -> int:
    """Delays lie on a circle, and start after the longest stretch without a path."""
    least = max(_FAINTEST_PATH * profile.max(), _ABOVE_NOISE * np.median(profile))
    paths = np.flatnonzero((profile > least) & (profile >= np.roll(profile, 1))
                           & (profile >= np.roll(profile, -1)))
    if not len(paths):
        return int(profile.argmax())
    return int(paths[np.diff(paths, prepend=paths[-1] - len(profile)).argmax()])


def taps_of(response: np.ndarray, lead_taps: int) -> np.ndarray:
    """As many taps as subcarriers, which ascend across the band.

    Each user's strongest tap is moved to `lead_taps`; or its first path is, if that would
    otherwise wrap round to the end.
    """
    count, empty = response.shape[-1], _empty(response)
    if 2 * empty.sum(axis=-1).max() >= count:
        raise ValueError(f"{empty.sum(axis=-1).max()} of a user's {count} subcarriers are empty, "
                         "too many to fill; save only the used ones, evenly spaced, or if these "
                         "are paths or taps, say so in --axes")
    if _is_in_fft_order(empty):
        response = response.copy()
    else:
        response, empty = np.fft.ifftshift(response, axes=-1), np.fft.ifftshift(empty, axes=-1)
    for drop, user in np.argwhere(empty.any(axis=-1)):
        response[drop, :, user] = _filled(response[drop, :, user], empty[drop, user])

    taps = np.fft.ifft(response)
    anchors = _powers(taps).argmax(axis=-1)
    if count >= _FEWEST:
        # Hann's window keeps the skirts of a path between two taps from looking like paths.
        profiles = _powers(taps + (np.roll(taps, 1, -1) + np.roll(taps, -1, -1)) / 2)
        for at in np.ndindex(*anchors.shape):
            first = _first_path(profiles[at])
            if lead_taps <= (anchors[at] - first) % count < count - 1:
                anchors[at] = first
    lags = anchors[:, None, :, None] + np.arange(count) - lead_taps
    return np.take_along_axis(taps, lags % count, axis=-1)


def wraps_round(taps: np.ndarray) -> bool:
    """Whether one drop's taps fill an FFT's length, with paths at both its ends."""
    count = taps.shape[-1]
    return count >= 4 * _FEWEST and not count & (count - 1) and any(
        profile.all() and profile.argmax() < count / 4 and _first_path(profile) > 3 * count / 4
        for profile in _powers(taps[None])[0])


def looks_like_paths(gains: np.ndarray) -> bool:
    """Tools pad each user's paths with zeros, and a plane wave is as strong at every antenna."""
    powers = _powers(gains)
    users = powers[powers.any(axis=-1)]
    lengths = users.shape[-1] - np.argmax(users[:, ::-1] > 0, axis=-1)
    if len(set(lengths)) > 1 and users[:, 0].all():
        return True
    sizes = np.abs(gains)
    if not len(users) or not np.allclose(sizes, sizes[:, :1], rtol=1e-3, atol=0):
        return False
    # A single path has that on every subcarrier too, but from one direction.
    alike = np.abs(np.sum(gains * gains[..., :1].conj(), axis=1)) ** 2
    return bool(np.any(alike < 0.99 * powers * powers[..., :1]))


def looks_like_subcarriers(gains: np.ndarray) -> bool:
    """Each subcarrier is much like the one before it, but for a turn."""
    alike = np.abs(np.sum(gains[..., 1:] * gains[..., :-1].conj(), axis=(1, 3))).sum()
    return bool(gains.shape[-1] >= 4 and not looks_like_paths(gains)
                and alike > 0.8 * _powers(gains[..., 1:]).sum())


def notes_on(response: np.ndarray) -> list[str]:
    """What `taps_of` takes for granted."""
    empty = _empty(response)
    return [note for note, holds in {
        "warning: these look like paths, not subcarriers; paths need their delays in the file, and "
        "paths in --axes": looks_like_paths(response),
        "the subcarriers are taken in the FFT's order, with DC first": _is_in_fft_order(empty),
        f"up to {empty.sum(axis=-1).max()} empty subcarriers are filled in from the others":
            empty.any()}.items() if holds]
