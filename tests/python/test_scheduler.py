# SPDX-License-Identifier: GPL-3.0-or-later
"""The scheduler block alone: what it makes of soundings, and users' own algorithms."""
import contextlib
import gc
import subprocess
import sys
import threading

import numpy as np
import pmt
import pytest
from gnuradio import aradc, gr

from solver_reference import TO_UNIT_NOISE, gaussian, rayleigh
from streams import Messages, post, wait_until

ANTENNAS, CHAINS, CANDIDATES, STREAMS = 32, 8, 9, 3
SIZES = dict(chains=CHAINS, streams=STREAMS)


@contextlib.contextmanager
def answering(**settings):
    """A function from the keywords of a csi to its allocation, or to None for `keep`."""
    top = gr.top_block()
    block = aradc.scheduler(ANTENNAS, CHAINS, CANDIDATES, STREAMS, **{"lockstep": True, **settings})
    answers = Messages(top, block, "allocation")

    def answer(channel, **more):
        count = len(answers)
        post(block, "csi", aradc.csi_to_pmt(channel, slot=count, **more))
        wait_until(lambda: len(answers) > count)
        return None if aradc.is_keep(answers[-1]) else aradc.Allocation.from_pmt(answers[-1])

    answer.block = block
    top.start()
    try:
        yield answer
    finally:
        top.stop()
        top.wait()


def fading(seed, correlation, count):
    """Users with three paths each, whose gains are a Gauss-Markov process."""
    rng = np.random.default_rng(seed)
    paths = np.exp(1j * np.pi * np.arange(ANTENNAS)[:, None, None]
                   * rng.uniform(-1, 1, (CANDIDATES, 3))) / TO_UNIT_NOISE
    gains = gaussian(rng, CANDIDATES, 3)
    for _ in range(count):
        gains = correlation * gains + np.sqrt(1 - correlation**2) * gaussian(rng, CANDIDATES, 3)
        yield np.sum(paths * gains, axis=-1) * np.exp(2j * np.pi * rng.random(CANDIDATES))


def aged_rates(channels, **settings):
    """The means of the predicted rate and of the rate at the next sounding, once settled."""
    with answering(**settings) as answer:
        found = [answer(channel, response=[channel]) for channel in channels[:-1]]
    return np.mean([(each.sum_rate, aradc.evaluate(each, channel).sum_rate)
                    for each, channel in zip(found[8:], channels[9:])], axis=0)


def test_a_csi_carries_its_response_and_interference():
    rng = np.random.default_rng(0)
    given = dict(channel=gaussian(rng, 3, 2), slot=4, noise_power_dbm=-90,
                 response=gaussian(rng, 5, 3, 2), interference=gaussian(rng, 3, 3))
    np.testing.assert_equal(aradc.csi_to_dict(aradc.csi_to_pmt(**given)), given)
    with pytest.raises(ValueError, match="response"):
        aradc.csi_to_pmt(**{**given, "response": gaussian(rng, 5, 2, 3)})


def test_the_scheduler_solves_for_the_response_and_the_interference():
    rng = np.random.default_rng(1)
    taps = np.stack([rayleigh(rng, ANTENNAS, CANDIDATES, 0) for _ in range(3)], axis=-1)
    source = rayleigh(rng, ANTENNAS, 1, 50)
    covariance = 10 * source @ source.conj().T
    with answering() as answer:
        found = answer(taps[..., 0], response=np.fft.fft(taps, 16).transpose(2, 0, 1),
                       interference=covariance)
    assert found.sum_rate == pytest.approx(
        aradc.evaluate(found, taps, interference=covariance).sum_rate)
    assert found.sum_rate > 0.98 * aradc.solve(taps, interference=covariance, **SIZES).sum_rate


@pytest.mark.parametrize("correlation, least_gain", [(0, 1.1), (0.9, 0.96), (0.98, 0.99)])
def test_past_soundings_serve_moving_users_and_the_prediction_allows_for_age(correlation,
                                                                             least_gain):
    channels = list(fading(2, correlation, 30))
    predicted, delivered = aged_rates(channels)
    assert delivered > least_gain * aged_rates(channels, soundings=1)[1]
    assert predicted == pytest.approx(delivered, rel=0.05)


def test_past_soundings_do_not_harm_a_still_channel():
    channels = list(fading(3, 1, 12))
    best = aradc.solve(channels[0], **SIZES).sum_rate
    predicted, delivered = aged_rates(channels)
    assert predicted == pytest.approx(delivered) and delivered > 0.995 * best


def test_soundings_of_an_earlier_drop_are_forgotten():
    with answering() as answer:
        for channel in *fading(4, 0, 6), next(fading(5, 0, 1)):
            found = answer(channel, response=[channel])
    assert np.array_equal(found.phases, aradc.solve(channel, **SIZES).phases)
    assert found.sum_rate == pytest.approx(aradc.evaluate(found, channel).sum_rate)


@pytest.mark.parametrize("correlation", [0, 1])
@pytest.mark.parametrize("sounded", [False, True])
def test_users_come_and_go(correlation, sounded):
    turns = [[0, 1, 2], [0, 1, 2], [0, 1], [0, 1, 5], [], [7], [1, 7, 8]]
    with answering(avg_bits=4, fairness_slots=2) as answer:
        for present, everyone in zip(turns, fading(6, correlation, len(turns))):
            channel = everyone * np.isin(range(CANDIDATES), present)
            found = answer(channel, response=[channel] if sounded else None)
            assert list(found.users) == present


def strongest_user(channel, chains, **settings):
    user = np.argmax(np.linalg.norm(channel, axis=0))
    return {"users": [user], "power_fraction": np.arange(CANDIDATES) == user, "bits": [3] * chains,
            "phases": np.angle(channel[:, [user] * chains])}


@pytest.mark.parametrize("lockstep", [False, True])
def test_a_function_takes_the_algorithms_place(lockstep):
    channel = next(fading(7, 0, 1))
    with answering(algorithm=strongest_user, lockstep=lockstep) as answer:
        found = answer(channel)
        rated = aradc.assess(strongest_user(channel, CHAINS), channel, **SIZES)
        assert found.users == rated.users and found.sum_rate == rated.sum_rate
        if lockstep:  # Live, a change of the settings gets an answer of its own.
            answer.block.set_algorithm("pbsca")
            assert len(answer(channel).users) == STREAMS
            answer.block.set_algorithm(strongest_user)
            assert len(answer(channel).users) == 1


def test_the_function_gets_what_solve_takes():
    rng = np.random.default_rng(8)
    taps = np.stack([rayleigh(rng, ANTENNAS, CANDIDATES, 0) for _ in range(2)], axis=-1)
    more = dict(noise_power_dbm=-100, interference=1e-9 * np.ones((ANTENNAS, ANTENNAS)))
    with answering(algorithm=aradc.solve, avg_bits=2) as answer:
        found = answer(taps[..., 0], response=np.fft.fft(taps, 16).transpose(2, 0, 1), **more)
    assert found.sum_rate == pytest.approx(
        aradc.solve(taps, avg_bits=2, **more, **SIZES).sum_rate, rel=0.005)


def test_a_bad_answer_is_refused_with_a_line_and_the_next_is_taken(capfd):
    def fickle(channel, **settings):
        return next(answers)(strongest_user(channel, **settings))

    answers = iter([lambda choice: 1 / 0, lambda choice: None, lambda choice: sys.exit(),
                    lambda choice: {**choice, "bits": [8] * CHAINS}, lambda choice: choice])
    with answering(algorithm=fickle) as answer:
        found = [answer(channel) for channel in fading(9, 0, 5)]
        assert [each is None for each in found] == [True] * 4 + [False]
        assert answer.block.refused() == 4
    log = "".join(capfd.readouterr())
    for cause in "fickle: ZeroDivisionError", "must be a mapping", "SystemExit", "exceed avg_bits":
        assert cause in log


def test_the_functions_thread_ends_with_the_block():
    block = aradc.scheduler(ANTENNAS, CHAINS, CANDIDATES, STREAMS, algorithm=strongest_user)
    del block
    gc.collect()
    wait_until(lambda: all(each.name != "aradc algorithm" for each in threading.enumerate()))


@pytest.mark.parametrize("lockstep", [False, True])
@pytest.mark.parametrize("ending", ["top.stop(); top.wait()", "del top, block, sink", "pass"])
def test_a_program_ends_while_its_function_runs(lockstep, ending):
    program = f"""
import threading, numpy, pmt
from gnuradio import aradc, blocks, gr
from gnuradio.aradc import algorithm_thread
algorithm_thread._EXIT_TIMEOUT_S = 0.1
running = threading.Event()
def endless(channel, **settings):
    running.set()
    while True:
        pass
top, sink = gr.top_block(), blocks.message_debug()
block = aradc.scheduler(4, 2, 3, 2, algorithm=endless, lockstep={lockstep})
top.msg_connect(block, "allocation", sink, "store")
top.start()
block.to_basic_block()._post(pmt.intern("csi"), aradc.csi_to_pmt(numpy.ones((4, 3))))
running.wait()
{ending}
"""
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=100)
    assert (ended.returncode, ended.stderr) == (0, b"")


@pytest.mark.parametrize("by_message", [False, True])
def test_a_new_codebook_brings_its_own_amplitudes_or_none(by_message):
    weights = gaussian(np.random.default_rng(0), 5, ANTENNAS)
    with answering() as answer:
        block = answer.block
        for codebook, phases, amplitudes in ((weights, np.angle(weights), abs(weights)),
                                             (weights.real, weights.real, []),
                                             (weights[:2], np.angle(weights[:2]), abs(weights[:2])),
                                             (weights.real[:0], [], [])):
            before = block.settings()["codebook"]
            if by_message:
                post(block, "control", pmt.to_pmt({"codebook": codebook.tolist()}))
                wait_until(lambda: block.refused() or block.settings()["codebook"] != before)
            else:
                block.configure(codebook=codebook)
            np.testing.assert_allclose(block.settings()["codebook"], phases)
            np.testing.assert_allclose(block.settings()["codebook_amplitudes"], amplitudes)
