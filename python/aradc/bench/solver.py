# SPDX-License-Identifier: GPL-3.0-or-later
"""The solver: its time, how that grows, and what a deadline leaves of the rate."""
import time
from typing import Any, Iterator

import numpy as np

from ..aradc_python import Cell, solve
from ..defaults import SCHEDULER
from .figures import Figure
from .timing import PAPER, Plan, Size

POWERS_DBM = (10, 30)
COLD_DEADLINE_MS = 10
WARM_DEADLINE_MS = 1
SLOT_CORRELATION = 0.99
WIDEBAND_DEADLINE_MS = 5
DELAY_SPREAD_NS = 100


def _settings(size: Size, max_power_dbm: float = 30) -> dict[str, Any]:
    return {"chains": size.chains, "streams": size.streams, "max_power_dbm": max_power_dbm}


def _drops(plan: Plan, antennas: int, candidates: int) -> list[np.ndarray]:
    cell = Cell(antennas, candidates)
    return [cell.drop(number) for number in range(plan.rounds)]


def _wideband_drops(plan: Plan, size: Size) -> list[np.ndarray]:
    """The same drops, with each cluster delayed."""
    cell, drops = Cell(size.antennas, size.candidates), []
    for number in range(plan.rounds):
        cell.drop(number)
        drops.append(cell.multipath(DELAY_SPREAD_NS).taps(SCHEDULER["sample_rate"]))
    return drops


def _cpu_ms(channel: np.ndarray, size: Size) -> float:
    start = time.thread_time()
    solve(channel, **_settings(size))
    return 1e3 * (time.thread_time() - start)


def _faded(channel: np.ndarray, rms: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The next slot's channel, by a Gauss-Markov step that keeps each user's mean power."""
    fresh = rng.standard_normal(channel.shape) + 1j * rng.standard_normal(channel.shape)
    return SLOT_CORRELATION * channel + np.sqrt((1 - SLOT_CORRELATION**2) / 2) * rms * fresh


def _cold(plan: Plan, size: Size, power_dbm: float) -> Iterator[Figure]:
    settings = _settings(size, power_dbm)
    drops = _drops(plan, size.antennas, size.candidates)
    full = [solve(channel, **settings) for channel in drops]
    hurried = [solve(channel, deadline_ms=COLD_DEADLINE_MS, **settings) for channel in drops]
    name = f"solve {size} {power_dbm} dBm"
    yield Figure(name, [found.solve_ms for found in full], "ms")
    yield Figure(f"{name}, {COLD_DEADLINE_MS} ms", [found.solve_ms for found in hurried], "ms",
                 {"the cold rate": [a.sum_rate / b.sum_rate for a, b in zip(hurried, full)]})


def _warm(plan: Plan, size: Size, power_dbm: float, wideband: bool = False) -> Figure:
    """Each solve starts from the last, so that any loss adds up over the slots."""
    settings = _settings(size, power_dbm)
    slots, compared_every = (4, 4) if plan.quick else (40, 40) if wideband else (60, 20)
    deadline_ms = WIDEBAND_DEADLINE_MS if wideband else WARM_DEADLINE_MS
    drops = (_wideband_drops(plan, size) if wideband
             else _drops(plan, size.antennas, size.candidates))
    rng = np.random.default_rng(0)
    times, shares = [], []
    for channel in drops:
        rms = np.sqrt(np.mean(np.abs(channel) ** 2, axis=0))
        found = solve(channel, **settings)
        warm_rate = cold_rate = 0.0
        for slot in range(1, slots + 1):
            channel = _faded(channel, rms, rng)
            found = solve(channel, warm_start=found, deadline_ms=deadline_ms, **settings)
            times.append(found.solve_ms)
            if slot % compared_every == 0:
                warm_rate += found.sum_rate
                cold_rate += solve(channel, **settings).sum_rate
        shares.append(warm_rate / cold_rate)
    name = f"solve {size} {'wideband' if wideband else f'{power_dbm} dBm'}, warm, {deadline_ms} ms"
    return Figure(name, times, "ms", {"the cold rate": shares})


def _wideband(plan: Plan, size: Size) -> Figure:
    pairs = zip(_drops(plan, size.antennas, size.candidates), _wideband_drops(plan, size))
    flat, wide = np.transpose([[_cpu_ms(channel, size) for channel in pair] for pair in pairs])
    return Figure(f"solve {size} wideband", wide, "ms", {"flat": wide / flat})


def _growth(plan: Plan, size: Size, shapes: list[tuple[int, int]]) -> Iterator[Figure]:
    """The time at each (antennas, candidates), beside linear growth from the first."""
    drops = [_drops(plan, *shape) for shape in shapes]
    times = np.transpose([[_cpu_ms(channel, size) for channel in one_of_each]
                          for one_of_each in zip(*drops)])
    for (antennas, candidates), taken in zip(shapes, times):
        factor = antennas * candidates / np.prod(shapes[0])
        yield Figure(f"solve {size._replace(antennas=antennas)}, {candidates} candidates", taken,
                     "ms", {"linear growth": taken / (factor * times[0])} if factor > 1 else {})


def run(plan: Plan) -> Iterator[Figure]:
    usual = PAPER if PAPER in plan.sizes else plan.sizes[-1]
    # The first solve of a process also computes the quantizers' tables.
    solve(np.ones((1, 1)), chains=1, streams=1)
    for power_dbm in POWERS_DBM:
        yield from _cold(plan, usual, power_dbm)
        yield _warm(plan, usual, power_dbm)
    yield _wideband(plan, usual)
    yield _warm(plan, usual, POWERS_DBM[-1], wideband=True)

    antennas, candidates = usual.antennas, usual.candidates
    base = (max(usual.chains, 2 * antennas // 3), candidates)
    yield from _growth(plan, usual, [base, (2 * base[0], candidates), (4 * base[0], candidates),
                                     (base[0], 3 * candidates), (base[0], 10 * candidates)])
    for size in plan.sizes:
        most = 400 if size.antennas > PAPER.antennas else size.candidates
        if size != usual:
            yield from _growth(plan, size, [(size.antennas, most)])
