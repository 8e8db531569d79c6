# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver in lock, when the samples before each slot's first pilot are spoilt."""
import functools

import numpy as np
import pytest

from air import LENGTH, SmallLink, between
from streams import noise

SLOTS, FIRST_SPOILT, HEAD = 30, 8, 240
NOISE_DBM = -10
DIRECTION = np.exp(1j * np.arange(8) ** 2)

# Each takes the samples and their places in the slot. The users arrive with about 13 dBm.
DAMAGE = {
    "zeros": lambda part, place: 0,
    "half the quiet symbol zeroed": lambda part, place: part * (place >= 200),
    "noise in their place": lambda part, place: 4 * noise(np.random.default_rng(0), *part.shape),
    "a loud burst": lambda part, place: part + 100 * noise(np.random.default_rng(0), *part.shape),
    "a transient": lambda part, place: part + 300 * np.exp((0.2j - 0.02) * place) * DIRECTION,
    "an impulse in the quiet symbol": lambda part, place: part + 3000 * (place == 199) * DIRECTION,
    "an impulse in the last sample": lambda part, place: part + 3000 * (place == 239) * DIRECTION,
}


def spoiling(damage, then=lambda samples, first: samples, moved=0):
    """The damage keeps to the receiver's slots when the signal has `moved` against them."""
    def change(samples, first):
        slot, place = np.divmod(first + np.arange(len(samples)), LENGTH)
        if moved and first > 15 * LENGTH:
            slot, place = np.divmod(slot * LENGTH + place - moved, LENGTH)
        hit = (slot >= FIRST_SPOILT) & (place < HEAD)
        samples = then(samples, first)
        samples[hit] = DAMAGE[damage](samples[hit], place[hit, None])
        return samples
    return change


def run(spoiler, avg_bits=3, **settings):
    """The bytes delivered, and each slot's status."""
    top = SmallLink(slots=SLOTS, code="ldpc", avg_bits=avg_bits, spoiler=spoiler,
                    channel={"delay_samples": [0, 3]}, **settings)
    top.run()
    return sum(decoder.totals()["bytes"] for decoder in top.link.decoders), top.status.dicts()


@functools.cache
def clean_bytes():
    return run({})[0]


def assert_rides_through(delivered, status):
    assert all(each["decoded"] for each in status[FIRST_SPOILT:])
    assert delivered > 0.95 * clean_bytes()
    assert status[-1]["noise_power_dbm"] == pytest.approx(NOISE_DBM, abs=1)


@pytest.mark.parametrize("fused", [False, True])
@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_costs_neither_lock_nor_goodput(damage, fused):
    assert_rides_through(*run({"change": spoiling(damage)}, fused=fused))


def lost_in_each_slot(start, stop):
    return {"timed": True, "lost": [(slot * LENGTH + start, slot * LENGTH + stop)
                                    for slot in range(FIRST_SPOILT, SLOTS)]}


@pytest.mark.parametrize("start, stop", [(0, 20), (0, HEAD), (180, 220)])
def test_nor_do_lost_samples(start, stop):
    assert_rides_through(*run(lost_in_each_slot(start, stop)))


def test_one_lost_sample_more_is_a_gap():
    status = run(lost_in_each_slot(0, HEAD + 1))[1]
    assert status[FIRST_SPOILT]["reason"] == "gap"
    assert not any(each["locked"] for each in status[FIRST_SPOILT:])


@pytest.mark.parametrize("damage", ["zeros", "a loud burst"])
@pytest.mark.parametrize("moved", [0, 20, 64, 80, LENGTH])
def test_a_signal_that_has_gone_or_moved_has_no_lock(damage, moved):
    gone = between(15 * LENGTH, 10**9, lambda part: noise(np.random.default_rng(0), *part.shape))
    lost = [(15 * LENGTH, 15 * LENGTH + moved)]
    spoiler = ({"change": spoiling(damage, moved=moved), "lost": lost}
               if moved else {"change": spoiling(damage, gone)})
    status = run(spoiler, delay_slots=4)[1]
    assert len(status) > 25
    assert [each["slot"] for each in status if each["locked"]] == list(range(15))


@pytest.mark.parametrize("gain_db, damage", [(-20, None), (20, None), (-20, "a loud burst")])
def test_a_real_change_of_the_noise_is_followed(gain_db, damage):
    step = between(15 * LENGTH, 10**9, lambda part: part * 10 ** (gain_db / 20))
    status = run({"change": spoiling(damage, step) if damage else step}, avg_bits=8)[1]
    assert all(each["decoded"] for each in status[FIRST_SPOILT:])
    # Without a quiet symbol the pilots give only a bound.
    assert abs(status[-1]["noise_power_dbm"] - NOISE_DBM - gain_db) < (3 if damage else 1)
