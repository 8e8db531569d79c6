# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's blocks without a scheduler: setters, `control`, and weights from csi alone."""
import itertools

import numpy as np
import pmt
import pytest
from gnuradio import aradc, blocks, gr

from streams import (Recording, Stepper, assert_close, noise, one_bit, post, random_allocation,
                     run_chain, slot_tags, source_of, tag, wait_until)

ANTENNAS, CHAINS, STREAMS = 6, 4, 2
FUSED = pytest.mark.parametrize("fused", [False, True])


@pytest.fixture
def rng():
    return np.random.default_rng(3)


def allocation(rng, **fields):
    return random_allocation(rng, ANTENNAS, CHAINS, STREAMS, STREAMS,
                             **{"bits": [12] * CHAINS, **fields})


def settings(rng):
    return {"phases": rng.uniform(0, 6, (ANTENNAS, CHAINS)), "bits": [1] * CHAINS,
            "weights": noise(rng, CHAINS, STREAMS)}


def receiver(fused):
    """The blocks in a row, and by setting the block that has it."""
    chain = ([aradc.hybrid_receiver(ANTENNAS, CHAINS, STREAMS)] if fused else
             [aradc.analog_combiner(ANTENNAS, CHAINS), aradc.ar_adc(CHAINS),
              aradc.mmse_beamformer(CHAINS, STREAMS)])
    return chain, dict(zip(("phases", "bits", "weights"), itertools.cycle(chain)))


def received(samples, phases, bits, weights):
    combined = samples @ np.exp(-1j * phases)
    return (one_bit(combined) if bits[0] == 1 else combined) @ weights.conj()


def log_of(capfd):
    return "".join(capfd.readouterr()).splitlines()


@pytest.mark.parametrize("slotted", [False, True])
@pytest.mark.parametrize("setter_last", [False, True])
@pytest.mark.parametrize("name", ["phases", "bits", "weights"])
def test_the_last_call_wins_and_the_getters_say_so(rng, name, setter_last, slotted):
    block, samples = aradc.hybrid_receiver(ANTENNAS, CHAINS, STREAMS), noise(rng, 500, ANTENNAS)
    given, own = allocation(rng), settings(rng)
    calls = [lambda: block.set_allocation(given), lambda: getattr(block, f"set_{name}")(own[name])]
    for call in calls if setter_last else calls[::-1]:
        call()
    expected = {key: own[key] if key == name and setter_last else getattr(given, key)
                for key in own}
    np.testing.assert_equal({key: getattr(block, key)() for key in own}, expected)
    out, = run_chain(samples, block, tags=slot_tags([0] * slotted))
    assert_close(out.samples, received(samples, **expected), 3e-3)
    np.testing.assert_equal({key: getattr(block, key)() for key in own}, expected)


@pytest.mark.parametrize("setters_last", [False, True])
def test_the_order_holds_from_the_leader_to_the_blocks_behind_it(rng, setters_last):
    (chain, owner), given, own = receiver(False), allocation(rng), settings(rng)
    users, channel = aradc.transmitter(STREAMS, slot_length=500, slots=1), aradc.uplink_channel(
        ANTENNAS, STREAMS)
    calls = [lambda: users.set_allocation(given),
             lambda: [getattr(owner[name], f"set_{name}")(own[name]) for name in own]]
    for call in calls if setters_last else calls[::-1]:
        call()
    top = gr.top_block()
    top.connect(users, channel, *chain)
    antennas, out = Recording(top, channel), Recording(top, chain[-1])
    top.run()
    expected = own if setters_last else {name: getattr(given, name) for name in own}
    assert_close(out.samples, received(antennas.samples, **expected), 3e-3)
    np.testing.assert_equal({name: getattr(owner[name], name)() for name in own}, expected)


def test_a_setter_outlasts_an_allocation_that_is_slots_upstream(rng):
    (combiner, adc, _), _ = receiver(False)
    samples, given = noise(rng, 400, ANTENNAS), allocation(rng)
    combiner.set_allocation(given)
    adc.set_bits(1)
    run_chain(noise(rng, 300, CHAINS), adc, tags=slot_tags([0, 100, 200]))
    out = run_chain(samples, combiner, adc, tags=slot_tags([3]))[-1]
    assert_close(out.samples[3:], one_bit(samples[3:] @ np.exp(-1j * given.phases)))


@FUSED
def test_bits_for_a_chain_that_is_off_switch_it_on_or_are_named(rng, fused, capfd):
    (chain, owner), samples = receiver(fused), noise(rng, 300, ANTENNAS)
    given = allocation(rng, bits=[0, 3, 3, 3], weights=np.eye(CHAINS, STREAMS))
    chain[0].set_allocation(given)
    owner["bits"].set_bits(1)
    expected = received(samples, given.phases, [1], given.weights) * [fused, 1]
    assert_close(run_chain(samples, *chain)[-1].samples, expected)
    assert ["keeps it off" in line for line in log_of(capfd)] == [True] * (not fused)


def test_a_quantizer_set_after_an_allocation_holds(rng):
    adc = aradc.ar_adc(CHAINS, level_dbm=-3)
    adc.set_allocation(allocation(rng, bits=[3] * CHAINS))
    adc.set_quantizer("uniform")
    assert adc.quantizer() == "uniform" and adc.level_dbm() == pytest.approx([-3] * CHAINS)
    steps = np.diff(np.unique(run_chain(noise(rng, 500, CHAINS), adc)[0].samples.real))
    assert steps == pytest.approx([steps[0]] * 7, rel=1e-4)


def test_a_setter_outlasts_the_next_slots_allocation_and_not_a_later_one(rng):
    combiner, samples = aradc.analog_combiner(ANTENNAS, CHAINS), noise(rng, 400, ANTENNAS)
    later, phases = allocation(rng, slot=3), settings(rng)["phases"]
    with Stepper(samples, combiner, tags=slot_tags([0, 100, 200, 300])) as stream:
        stream.run_to(50)
        combiner.set_allocation(allocation(rng))
        combiner.set_allocation(later)
        combiner.set_phases(phases)
        stream.run_to(400)
    assert list(stream.out.allocations()) == [100, 300]
    assert_close(stream.out.samples[50:300], samples[50:300] @ np.exp(-1j * phases))
    assert_close(stream.out.samples[300:], samples[300:] @ np.exp(-1j * later.phases))


def test_settings_survive_unlock(rng, capfd):
    chain, owner = receiver(False)
    top, own, sample = gr.top_block(), settings(rng), noise(rng, 1, ANTENNAS)
    probe = blocks.probe_signal_vc(STREAMS)
    top.connect(source_of(sample, repeat=True), *chain, probe)
    chain[0].set_allocation(allocation(rng))
    top.start()
    wait_until(chain[-1].current_allocation)
    for name, value in own.items():
        getattr(owner[name], f"set_{name}")(value)
    top.lock()
    top.unlock()
    settled = probe.nitems_read(0) + 200_000
    wait_until(lambda: probe.nitems_read(0) > settled)
    top.stop()
    top.wait()
    assert_close(np.array([probe.level()]), received(sample, **own), 1e-3)
    assert log_of(capfd) == []


def test_an_empty_matrix_gives_the_allocation_back(rng):
    block, samples = aradc.hybrid_receiver(ANTENNAS, CHAINS, STREAMS), noise(rng, 300, ANTENNAS)
    given, own = allocation(rng), settings(rng)
    block.set_allocation(given)
    block.set_phases(own["phases"])
    block.set_weights(own["weights"])
    run_chain(samples, block)
    block.set_phases([])
    block.set_weights(None)
    assert_close(run_chain(samples, block)[0].samples,
                 received(samples, given.phases, given.bits, given.weights), 3e-3)


def test_constructors_take_the_settings(rng):
    own, samples = settings(rng), noise(rng, 500, ANTENNAS)
    for chain in ([aradc.hybrid_receiver(ANTENNAS, CHAINS, STREAMS, **own)],
                  [aradc.analog_combiner(ANTENNAS, CHAINS, phases=own["phases"]),
                   aradc.ar_adc(CHAINS, 1),
                   aradc.mmse_beamformer(CHAINS, STREAMS, own["weights"])]):
        assert_close(run_chain(samples, *chain)[-1].samples, received(samples, **own))


@FUSED
@pytest.mark.parametrize("form", ["pair", "rows", "dictionary"])
def test_control_sets_each_stage(rng, fused, form):
    (chain, owner), own, samples = receiver(fused), settings(rng), noise(rng, 500, ANTENNAS)
    for name, value in own.items():
        post(owner[name], "control", {
            "pair": pmt.cons(pmt.intern(name), pmt.to_pmt(1 if name == "bits" else value)),
            "rows": pmt.to_pmt({name: np.asarray(value).tolist()}),
            "dictionary": pmt.to_pmt(own)}[form])
    assert_close(run_chain(samples, *chain)[-1].samples, received(samples, **own))


def test_control_sets_the_level_and_the_quantizer(rng):
    adc, samples = aradc.ar_adc(1), noise(rng, 500, 1)
    post(adc, "control", pmt.to_pmt({"bits": 2, "quantizer": "uniform", "level_dbm": 10}))
    # Max's step for four uniform levels is 0.9957 standard deviations.
    assert np.unique(run_chain(3 * samples, adc)[0].samples.real) == pytest.approx(
        np.array([-1.5, -0.5, 0.5, 1.5]) * 0.9957 * 5**0.5, rel=1e-3)


@pytest.mark.parametrize("bad, cause", [
    ({"bits": 13}, "bits"), ({"quantizer": "flash"}, "quantizer"),
    ({"level_dbm": [0.0, 0.0]}, "level_dbm"), ({"phases": [0.0] * 5}, "phases"),
    ({"phases": np.ones((ANTENNAS, CHAINS), complex)}, "phases must be a real"),
    ({"phases": [[0.0] * ANTENNAS] * CHAINS}, "rows of phases"),
    ({"weights": [float("nan")] * 8}, "weights must be finite"), (None, "names no setting")])
def test_a_bad_control_message_changes_nothing(rng, bad, cause, capfd):
    own, samples = settings(rng), noise(rng, 100, ANTENNAS)
    block = aradc.hybrid_receiver(ANTENNAS, CHAINS, STREAMS, **own)
    others = {**settings(rng), "bits": 5, "level_dbm": 20.0}
    post(block, "control", pmt.to_pmt({**others, **bad} if bad else {"gain": 3}))
    assert_close(run_chain(samples, block)[0].samples, received(samples, **own))
    line, = log_of(capfd)
    assert cause in line and block.refused() == 1


@pytest.mark.parametrize("call", [
    lambda x: aradc.analog_combiner(2, 2).set_phases(x), lambda x: aradc.ar_adc(2, level_dbm=x[0]),
    lambda x: aradc.hybrid_receiver(2, 2, 2, phases=x.tolist()), lambda x: aradc.ar_adc(2, x[0]),
    lambda x: aradc.startup_allocation(2, 2, 2).replace(phases=x),
    lambda x: aradc.OfdmFrame(4, 2, 2, 2, wiring="subarray", codebook=x),
    lambda x: aradc.AntennaArray(np.hstack([x, x[:, :1]]))])
def test_complex_numbers_are_not_taken_for_real_ones(call):
    with pytest.raises(ValueError, match="real"):
        call(np.array([[1, 1j], [1j, 1]]))


@pytest.mark.parametrize("make, names", [
    (lambda: aradc.ar_adc(CHAINS), []), (lambda: aradc.ar_adc(CHAINS, 12), []),
    (lambda: aradc.ar_adc(CHAINS, 8, "uniform"), ["bits", "quantizer"]),
    (lambda: aradc.mmse_beamformer(CHAINS, STREAMS, np.ones((CHAINS, 1))), ["weights"])])
def test_a_setting_that_an_allocation_replaces_is_named_once(rng, make, names, capfd):
    run_chain(noise(rng, 300, CHAINS), make(),
              tags=[tag(at, "allocation", allocation(rng)) for at in (0, 100, 200)])
    assert [line.split("replaced the ")[1].split()[0] for line in log_of(capfd)] == names


@pytest.mark.parametrize("scheduler_bits, lines", [(0, 1), (2, 0)])
def test_phase_bits_that_the_scheduler_lacks_are_named_once(rng, scheduler_bits, lines, capfd):
    given = aradc.solve(1e-5 * noise(rng, ANTENNAS, 3), CHAINS, STREAMS, phase_bits=scheduler_bits)
    run_chain(noise(rng, 300, ANTENNAS), aradc.analog_combiner(ANTENNAS, CHAINS, phase_bits=2),
              tags=[tag(at, "allocation", given) for at in (0, 100, 200)])
    assert ["same phase_bits" in line for line in log_of(capfd)] == [True] * lines


@pytest.mark.parametrize("channel, cause", [
    ({"delay_spread_ns": 100}, "delay spread"), ({"carrier_offset_hz": 1e3}, "frequency error"),
    ({"delay_samples": 1}, "a delay")])
def test_the_flat_link_names_once_what_it_cannot_correct(channel, cause, capfd):
    loop = aradc.ClosedLoop(8, 4, 3, 2, slots=3, max_power_dbm=40, track_channel=True,
                            channel=channel)
    loop.run()
    totals, (line,) = loop.meter.totals(), log_of(capfd)
    assert cause in line and totals["measured_sum_rate"] < 0.9 * totals["predicted_sum_rate"]


def sent_through(rng, channel, count=40_000):
    """Unit-power symbols, and the antennas' samples with noise of -10 dBm."""
    symbols = noise(rng, count, channel.shape[1])
    return symbols, symbols @ channel.T + np.float32(0.1**0.5) * noise(rng, count, len(channel))


def assert_is_mmse(out, inputs, symbols):
    """Against the least-squares filter for these very samples, brought to unit gain."""
    best = inputs @ np.linalg.lstsq(inputs, symbols, rcond=None)[0]
    best /= np.mean(best * symbols.conj(), axis=0)
    assert np.mean(out * symbols.conj(), axis=0) == pytest.approx(1, abs=0.03)
    assert np.mean(abs(out - symbols) ** 2, axis=0) == pytest.approx(
        np.mean(abs(best - symbols) ** 2, axis=0), rel=0.04)


@pytest.mark.parametrize("candidates", [1, 2, 3])
@pytest.mark.parametrize("stages", ["combiner adc", "combiner", "adc", ""])
def test_csi_alone_gives_the_mmse_filter(rng, stages, candidates, capfd):
    channel = noise(rng, ANTENNAS if "combiner" in stages else CHAINS, candidates)
    symbols, samples = sent_through(rng, channel)
    made = {"combiner": aradc.analog_combiner(ANTENNAS, CHAINS),
            "adc": aradc.ar_adc(CHAINS, [1, 2, 2, 5], "uniform")}
    beamformer, users = aradc.mmse_beamformer(CHAINS, STREAMS), min(candidates, STREAMS)
    post(beamformer, "csi", aradc.csi_to_pmt(channel, noise_power_dbm=-10))
    *before, out = run_chain(samples, *map(made.get, stages.split()), beamformer)
    inputs = before[-1].samples if before else samples
    assert_is_mmse(out.samples[:, :users], inputs, symbols[:, :users])
    assert_close(out.samples, inputs @ beamformer.weights().conj())
    error_db = 10 * np.log10(np.mean(abs(out.samples[:, :users] - symbols[:, :users]) ** 2, 0))
    assert -error_db == pytest.approx(out.allocations()[0].sinr_db, abs=0.2)
    assert ["more candidates" in line for line in log_of(capfd)] == [True] * (candidates > STREAMS)


@FUSED
def test_the_weights_follow_the_setters_from_their_first_sample(rng, fused):
    (chain, owner), channel = receiver(fused), noise(rng, ANTENNAS, STREAMS)
    phases, half = settings(rng)["phases"], 20 * 1024
    symbols, samples = sent_through(rng, channel, 2 * half)
    post(chain[-1], "csi", aradc.csi_to_pmt(channel, noise_power_dbm=-10))
    with Stepper(samples, *chain) as stream:
        stream.run_to(half)
        owner["phases"].set_phases(phases)
        owner["bits"].set_bits(1)
        stream.run_to(2 * half)
    assert list(stream.out.allocations()) == [0, half]
    assert_is_mmse(stream.out.samples[half:], one_bit(samples[half:] @ np.exp(-1j * phases)),
                   symbols[half:])


@pytest.mark.parametrize("weights, antennas, more, cause", [
    (None, ANTENNAS, {}, "gives the phases"), (np.eye(CHAINS, STREAMS), CHAINS, {}, "not used"),
    (None, CHAINS, {"response": np.ones((2, CHAINS, STREAMS))}, "delay spread")])
def test_a_csi_that_cannot_serve_is_named_once(rng, weights, antennas, more, cause, capfd):
    beamformer, samples = aradc.mmse_beamformer(CHAINS, STREAMS, weights), noise(rng, 30, CHAINS)
    for slot in range(3):
        post(beamformer, "csi", aradc.csi_to_pmt(noise(rng, antennas, STREAMS), slot, **more))
    out, = run_chain(samples, beamformer, tags=slot_tags([0, 10, 20]))
    line, = log_of(capfd)
    assert cause in line and (weights is None or np.array_equal(out.samples, samples[:, :STREAMS]))


def test_one_adc_does_not_set_the_next(rng):
    samples = noise(rng, 500, CHAINS)
    fine, coarse = run_chain(samples, aradc.ar_adc(CHAINS, 12), aradc.ar_adc(CHAINS, 1))
    assert_close(coarse.samples, one_bit(fine.samples))


def test_user_select_needs_no_scheduler(rng):
    beamformer, samples = aradc.mmse_beamformer(2, 2), noise(rng, 100, 2)
    post(beamformer, "csi", aradc.csi_to_pmt(np.eye(2)[::-1]))
    top, select = gr.top_block(), aradc.user_select(2, 1)
    top.connect(source_of(samples), beamformer, select)
    out = Recording(top, select)
    top.run()
    assert_close(out.samples, samples[:, :1], 1e-4)
