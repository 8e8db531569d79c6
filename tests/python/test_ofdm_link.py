# SPDX-License-Identifier: GPL-3.0-or-later
"""The OFDM link from end to end, from pilots alone."""
import math
import threading

import numpy as np
import pmt
import pytest
from gnuradio import aradc, blocks, gr

from air import LENGTH, SPACING_HZ, SmallLink, between
from streams import (Chopper, Messages, Recording, noise, post, random_allocation, source_of,
                     wait_until)


def send_files(top, files, soft=False):
    sinks = []
    for user, data in enumerate(files):
        top.connect(blocks.vector_source_b(data.tolist()), (top.link.transmitter, user))
        sinks.append(blocks.vector_sink_f() if soft else blocks.vector_sink_b())
        top.connect(top.link.decoder(user, soft), sinks[-1])
    top.run()
    return [np.array(sink.data()) for sink in sinks]


def random_files(*lengths):
    return [np.random.default_rng(length).integers(0, 256, length, np.uint8) for length in lengths]


@pytest.mark.parametrize("early, late, modulation", [
    (0, 0, "adaptive"), (4321, 0, "256qam"), (9950, 0, "64qam"), (0, 777, "16qam"),
    (0, 9900, "qpsk"), (23456, 0, "adaptive"), (140000, 0, "bpsk")])
def test_files_arrive_byte_for_byte_from_an_unknown_start(early, late, modulation):
    top = SmallLink(snr_db=35, seed=early + late, avg_bits=8, delay_slots=2 + early // LENGTH,
                    spoiler={"lost": [(0, early)]}, channel={"delay_samples": [late, late + 15]},
                    transmitter={"payload": True, "modulation": modulation})
    files = [*random_files(20011), np.zeros(7001, np.uint8)]
    for got, sent in zip(send_files(top, files), files):
        np.testing.assert_array_equal(got, sent)
    assert abs(top.link.framer.offset() - (late - early + 7.5)) < 5


def test_bytes_wait_while_their_user_is_not_scheduled():
    top = SmallLink(candidates=4, snr_db=35, fairness_slots=3,
                    transmitter={"payload": True, "margin_db": 8})
    committed = Messages(top, top.link.transmitter, "committed")
    files = random_files(60000, 45001, 0, 52003)
    for got, sent in zip(send_files(top, files), files):
        np.testing.assert_array_equal(got, sent)
    turns = "".join("x" if 0 in slot["users"] else " " for slot in committed.dicts())
    assert len(turns.split()) > 1


def test_one_source_for_all_users_does_not_stall_lockstep():
    top = SmallLink(slots=12, candidates=3, snr_db=35, transmitter={"payload": True})
    source = blocks.null_source(1)
    source.set_max_output_buffer(4096)
    for user in range(3):
        top.connect(source, (top.link.transmitter, user))
    top.run()
    assert top.link.receiver.slots() >= 11


def gray_qam_error_rate(bits, sinr):
    """By summing over every level sent and every level decided."""
    if bits == 1:
        return math.erfc(math.sqrt(sinr)) / 2
    levels = 2 ** (bits // 2)
    half_step = math.sqrt(1.5 * sinr / (levels**2 - 1))
    edges = [-math.inf, *range(1, 2 * levels - 1, 2), math.inf]
    errors = 0
    for sent in range(levels):
        beyond = [math.erfc((edge - 2 * sent) * half_step) / 2 for edge in edges]
        errors += sum((beyond[got] - beyond[got + 1])
                      * bin(sent ^ sent >> 1 ^ got ^ got >> 1).count("1")
                      for got in range(levels))
    return errors / (levels * bits // 2)


@pytest.mark.parametrize("modulation, bits, snr_db", [
    ("bpsk", 1, -5), ("qpsk", 2, -2), ("16qam", 4, 5), ("64qam", 6, 11), ("256qam", 8, 17)])
def test_bit_errors_follow_theory_for_the_measured_sinr(modulation, bits, snr_db):
    top = SmallLink(slots=25, snr_db=snr_db, transmitter={"modulation": modulation})
    top.run()
    reports = top.reports.dicts()
    errors = sum(sum(report["bit_errors"]) for report in reports)
    expected = sum(count * gray_qam_error_rate(bits, 10 ** (sinr_db / 10)) for report in reports
                   for count, sinr_db in zip(report["data_bits"], report["sinr_db"]))
    assert errors > 1000
    assert errors == pytest.approx(expected, rel=0.1)
    np.testing.assert_allclose([report["gain"] for report in reports], 1, atol=0.15)


def test_modulation_follows_each_users_sinr():
    gains = noise(np.random.default_rng(3), 8, 2) * [1, 0.1]
    top = SmallLink(slots=15, snr_db=30, avg_bits=8,
                    channel={"channels": gains, "carrier_offset_hz": 0})
    top.run()
    last = top.reports.dicts()[-1]
    bits = dict(zip(last["users"], np.divide(last["data_bits"], last["samples"])))
    assert bits[0] == 8 and bits[1] in (2, 4)
    totals = top.link.meter.totals()
    assert totals["bit_errors"] < 1e-5 * totals["data_bits"]


def test_soft_bits_are_log_likelihood_ratios():
    top = SmallLink(snr_db=2, channel={"delay_spread_ns": 200, "delay_samples": 0},
                    transmitter={"payload": True, "modulation": "16qam"})
    files = random_files(90000, 90001)
    ratios = np.concatenate(send_files(top, files, soft=True))
    wrong = (ratios > 0) != np.unpackbits(np.concatenate(files))
    for low in 1, 2, 3:
        chosen = (low <= abs(ratios)) & (abs(ratios) < low + 1)
        promised = np.mean(1 / (1 + np.exp(abs(ratios[chosen]))))
        assert wrong[chosen].mean() == pytest.approx(promised, rel=0.06)


def test_status_tells_carrier_offsets_noise_and_sinr():
    top = SmallLink(slots=15, channel={"carrier_offset_hz": np.array([0.03, -0.004]) * SPACING_HZ})
    top.run()
    report = top.reports.dicts()[-1]
    status = next(each for each in top.status.dicts() if each["slot"] == report["slot"])
    np.testing.assert_allclose(status["carrier_offset"], np.take([0.03, -0.004], status["users"]),
                               atol=1e-4)
    np.testing.assert_allclose(status["sinr_db"], report["sinr_db"], atol=1)
    assert status["noise_power_dbm"] == pytest.approx(-10, abs=0.7)


@pytest.mark.parametrize("frame, solver", [
    ({}, {}), ({}, {"avg_bits": 2, "quantizer": "uniform"}), ({"wiring": "subarray"}, {}),
    ({"phase_bits": 1}, {}), ({"phase_bits": 2}, {}),
    ({"fft_size": 256, "prefix": 20, "slot_symbols": 36, "pilot_symbols": 3}, {})])
def test_sounding_finds_every_candidate_at_its_true_gain(frame, solver):
    gains = noise(np.random.default_rng(1), 8, 5) * [1, 1, 0.5, 1, 0.7]
    top = SmallLink(slots=12, candidates=5, frame=frame, **solver,
                    channel={"channels": gains, "antenna_phase_deg": 0,
                             "delay_samples": [0, 4, 2, 1, 3],
                             "carrier_offset_hz": np.array([1, -1, 0, 1, -1]) * 390})
    top.run()
    found = aradc.csi_from_pmt(top.csi[10])[0]
    found = found * np.exp(1j * np.angle(np.sum(found.conj() * gains, 0)))
    error = np.linalg.norm(found - gains, axis=0) / np.linalg.norm(gains, axis=0)
    assert error.max() < (0.13 if solver else 0.06)
    assert [("channel" in each, each["slot"]) for each in top.csi.dicts()] == \
        [(slot % 5 == 0, slot) for slot in range(12)]


def test_equalizer_nears_the_mmse_of_a_channel_with_fractional_delays():
    rng = np.random.default_rng(5)
    frame = aradc.OfdmFrame(8, 4, 2, 2, prefix=24, slot_symbols=100)
    given = random_allocation(rng, 8, 4, 2, 2, bits=[12] * 4, max_power_dbm=[0, 0], slot=0)
    top = gr.top_block()
    transmitter = aradc.ofdm_transmitter(frame, slots=3, modulation="gaussian")
    transmitter.set_allocation(given)
    sent, committed = Recording(top, transmitter), Messages(top, transmitter, "committed")
    top.run()

    delays, paths = np.array([[0.3, 1.7, 3.4], [2.5, 3.1, 5.9]]), noise(rng, 8, 2, 3)

    def response(cycles):
        turns = np.exp(-2j * np.pi * np.multiply.outer(cycles, delays))
        return np.einsum("mkp,fkp->fmk", paths, turns)

    spectrum = np.fft.fft(sent.samples, axis=0)
    spectrum = np.einsum("fmk,fk->fm", response(np.fft.fftfreq(len(spectrum))), spectrum)
    heard = np.fft.ifft(spectrum, axis=0)
    top = gr.top_block()
    side = aradc.ReceiveSide(top, frame)
    top.connect(source_of(heard + 0.2 * noise(rng, *heard.shape)), side.input)
    for message in committed:
        post(side.framer, "committed", message)
    reports = Messages(top, side.meter, "report")
    top.run()

    beams = np.exp(1j * given.phases)
    gains = beams.conj().T @ response(np.array(frame.frequencies) / 64) * given.power_fraction**0.5
    whitened = np.linalg.solve(0.04 * beams.conj().T @ beams, gains)
    mse = np.linalg.inv(np.eye(2) + gains.conj().swapaxes(1, 2) @ whitened).diagonal(0, 1, 2).real
    best_db = -10 * np.log10(np.mean(mse / (1 - mse), 0))[given.users]
    loss_db = best_db - reports.dicts()[1]["sinr_db"]
    assert (-0.3 < loss_db).all() and (loss_db < 0.8).all()


def test_phase_that_wanders_within_a_slot_is_followed():
    def wander(samples, first):
        return samples * np.exp(0.3j * np.sin((first + np.arange(len(samples))) / 1500))[:, None]

    top = SmallLink(slots=15, snr_db=12, spoiler={"change": wander},
                    channel={"antenna_drift_deg_per_s": 1000})
    top.run()
    # Left alone, 0.3 radians of wander would hold the SINR below 14 dB.
    assert np.median([report["sinr_db"] for report in top.reports.dicts()]) > 17


FAULT = 12 * LENGTH + 5000
JUMP = 1j ** np.array([0, 1, 3, 2, 1, 0, 2, 3])
FAULTS = {
    "dropped": {"lost": [(FAULT, FAULT + 1234)]},
    "dropped while sounding": {"lost": [(10 * LENGTH + 500, 10 * LENGTH + 1734)]},
    "a whole slot dropped": {"lost": [(FAULT, FAULT + LENGTH)]},
    "overflow": {"lost": [(FAULT, FAULT + 1234)], "timed": True},
    "phase jump": {"change": between(FAULT, 10**9, lambda part: part * JUMP)},
    "phase jump while sounding": {
        "change": between(10 * LENGTH + 900, 10**9, lambda part: part * JUMP)},
    "silence": {"change": between(9 * LENGTH, FAULT, lambda part: 0)},
    "denormals": {"change": between(9 * LENGTH, FAULT, lambda part: part * 1e-41)},
    "nan": {"change": between(9 * LENGTH + 77, FAULT,
                              lambda part: np.where(part.real > 9, np.nan, part))},
    "infinity": {"change": between(10 * LENGTH + 400, 10 * LENGTH + 401, lambda part: np.inf)},
    "huge": {"change": between(10 * LENGTH + 400, 10 * LENGTH + 401, lambda part: 1e37)},
    "dead antenna": {"change": between(9 * LENGTH, FAULT, lambda part: part * (np.arange(8) != 2))},
    "interferer": {"change": between(9 * LENGTH, FAULT, lambda part: part + 100 * noise(
        np.random.default_rng(len(part)), len(part), 1))},
}


@pytest.mark.parametrize("fault", FAULTS)
def test_recovers_within_two_sounding_periods(fault):
    top = SmallLink(slots=27, candidates=4, spoiler=FAULTS[fault])
    symbols = Recording(top, top.link.receiver)
    top.run()
    rates = top.rates()
    assert np.isfinite(symbols.samples).all()
    assert min(rates[slot] for slot in range(20, 26)) > 0.95 * rates[8]
    if fault not in ("infinity", "huge"):
        assert min(rates.get(slot, 0) for slot in range(9, 14)) < 0.97 * rates[8]
    assert [each["slot"] for each in top.csi.dicts()] == list(range(27))
    assert top.link.transmitter.late() == top.link.scheduler.refused() == 0


def test_an_overflow_costs_only_the_slots_that_it_touches():
    top = SmallLink(slots=22, delay_slots=5,
                    spoiler={"lost": [(FAULT, FAULT + 31234)], "timed": True})
    top.run()
    assert [slot for slot in range(10, 21) if slot not in top.rates()] == [12, 13, 14, 15]
    assert top.link.framer.lost_samples() == 31234


@pytest.mark.parametrize("align_users", [False, True])
def test_a_drifting_sample_clock_loses_no_byte(align_users):
    lost = [(slot * LENGTH + 190, slot * LENGTH + 191) for slot in range(100)]
    top = SmallLink(snr_db=30, spoiler={"lost": lost}, channel={"delay_samples": [0, 3]},
                    transmitter={"payload": True, "modulation": "qpsk", "align_users": align_users})
    on_air = Recording(top, top.link.transmitter)
    files = random_files(50000, 50001)
    for got, sent in zip(send_files(top, files), files):
        np.testing.assert_array_equal(got, sent)

    # The framer and the users' timing advance share the drift, in a ratio that nothing promises.
    # How late each user sends shows in its preamble, whose first symbol is the same in all slots.
    status, samples = top.status.dicts()[-3], on_air.samples
    start, drift = status["slot"] * LENGTH, status["slot"] + 1
    assert drift > 30
    for user, error in zip(status["users"], status["timing_error"], strict=True):
        match = np.correlate(samples[start - 60:start + 140, user], samples[:80, user])
        sent_late = np.argmax(abs(match)) - 60
        assert align_users or sent_late == 0
        expected = [0, 3][user] + sent_late - drift
        assert status["offset"] + error == pytest.approx(expected, abs=0.1)
        assert abs(error) < 8  # Half the prefix.


@pytest.mark.parametrize("sizes, slots",
                         [((8, 4, 4, 2), 100), ((1, 1, 1, 1), 50), ((40, 32, 4, 2), 6)])
def test_noise_alone_gives_no_lock_and_no_channel(sizes, slots):
    loop = aradc.OfdmLoop(aradc.OfdmFrame(*sizes), slots=slots,
                          channel={"channels": np.zeros((sizes[0], sizes[2]))})
    csi, timing = (Messages(loop, loop.link.receiver, port) for port in ("csi", "timing"))
    loop.run()
    assert (loop.link.receiver.slots(), loop.link.receiver.locked_slots()) == (slots, 0)
    assert csi.dicts() == timing.dicts() == [{"version": 1, "slot": slot} for slot in range(slots)]
    assert loop.link.meter.totals()["samples"] == 0


def test_slots_that_were_never_committed_are_not_sounded():
    top = SmallLink(slots=6, lockstep=False, framer={"timeout_ms": 1})
    top.msg_disconnect(top.link.transmitter, "committed", top.link.framer, "committed")
    top.run()
    assert top.link.receiver.locked_slots() > 0
    assert not any("channel" in csi for csi in top.csi.dicts())


def test_a_user_in_the_null_of_the_first_beams_is_found():
    beam = np.exp(2j * np.pi * np.arange(8) / 8)[:, None]
    loop = aradc.OfdmLoop(aradc.OfdmFrame(8, 4, 1, 1), slots=10,
                          channel={"channels": beam, "noise_power_dbm": 0})
    loop.run()
    assert loop.link.meter.totals()["measured_sum_rate"] > 5


def test_late_grants_apply_to_the_same_slot_at_both_ends():
    top = SmallLink(candidates=4, lockstep=False, delay_slots=0, fairness_slots=2)
    committed = Messages(top, top.link.transmitter, "committed")
    top.start()
    wait_until(lambda: top.link.transmitter.late() >= 8 and len(top.reports) >= 30)
    top.stop()
    top.wait()
    users = {each["slot"]: list(each["users"]) for each in committed.dicts()}
    reports = top.reports.dicts()
    assert len({tuple(report["users"]) for report in reports}) > 1
    for report in reports:
        assert list(report["users"]) == users[report["slot"]]
        assert report["samples"] < 1000 or min(report["sinr_db"]) > 15


def test_a_replay_gives_the_bits_of_the_live_run():
    live = SmallLink(slots=20, lockstep=False,
                     spoiler={"lost": [(0, 3000), (FAULT, FAULT + 1234)]})
    live.link.transmitter.set_allocation(random_allocation(np.random.default_rng(0), 8, 4, 2, 2))
    heard, symbols = Recording(live, live.spoiler), Recording(live, live.link.receiver)
    committed = Messages(live, live.link.transmitter, "committed")
    live.run()

    replay = gr.top_block()
    side, chopper = aradc.ReceiveSide(replay, live.frame), Chopper(8, 0)
    replay.connect(source_of(heard.samples), chopper, side.input)
    for message in committed:
        post(side.framer, "committed", message)
    again = Recording(replay, side.receiver)
    replay.run()
    assert len(again.samples) > 12 * 5000
    np.testing.assert_array_equal(again.samples, symbols.samples)


def test_a_seed_fixes_every_output_bit_in_lockstep():
    outputs = []
    for _ in range(2):
        top = SmallLink(slots=15, candidates=3, delay_slots=1, channel={"delay_samples": 2345})
        symbols = Recording(top, top.link.receiver)
        top.run()
        assert top.link.transmitter.late() == 0
        outputs.append(symbols.samples)
    assert len(outputs[0]) > 0
    np.testing.assert_array_equal(*outputs)


def test_lockstep_gives_way_when_the_delay_outlasts_it():
    top = SmallLink(slots=20, delay_slots=1, spoiler={"lost": [(0, 25000)]},
                    transmitter={"timeout_ms": 100})
    top.run()
    assert top.rates()[18] > 12


def test_ports_survive_a_flood_of_bad_messages(capfd):
    top = SmallLink(transmitter={"lead_slots": 1000})
    wrong = random_allocation(np.random.default_rng(0), 8, 4, 2, 2, max_power_dbm=[0, 0])
    bad = [pmt.PMT_T, pmt.intern("x"), pmt.from_double(np.nan), pmt.to_pmt((1, 2)),
           pmt.to_pmt({"slot": -1}), pmt.to_pmt({"slot": "x", "offset": np.nan}),
           random_allocation(np.random.default_rng(0), 2, 2, 2, 1).to_pmt()]
    top.start()
    wait_until(lambda: len(top.reports))
    for _ in range(300):
        for message in bad:
            for port in "allocation", "clock":
                post(top.link.transmitter, port, message)
            for port in "committed", "timing":
                post(top.link.framer, port, message)
        post(top.link.framer, "committed", wrong.to_pmt())
        for offset in np.nan, 1e18:
            post(top.link.framer, "timing", pmt.to_pmt({"slot": 0, "offset": offset}))
    wait_until(lambda: (top.link.transmitter.refused(), top.link.framer.refused()) == (4200, 5100))
    seen = len(top.reports)
    wait_until(lambda: len(top.reports) > seen + 10)
    top.stop()
    top.wait()
    assert min(report["sum_rate"] for report in top.reports.dicts()[:-1]) > 12
    assert len("".join(capfd.readouterr()).splitlines()) < 400


@pytest.mark.parametrize("lockstep, fused", [(True, False), (False, False), (True, True)])
def test_restarts_and_setters_from_another_thread(lockstep, fused, capfd):
    loop = aradc.OfdmLoop(aradc.OfdmFrame(8, 4, 2, 2), lockstep=lockstep, avg_bits=6, fused=fused,
                          transmitter={"timeout_ms": 1e9}, framer={"timeout_ms": 1e9},
                          channel={"channels": noise(np.random.default_rng(0), 8, 2),
                                   "noise_power_dbm": -10, "delay_samples": [300, 305]})
    reports, done = Messages(loop, loop.link.meter, "report"), threading.Event()

    def meddle():
        while not done.wait(0.001):
            loop.link.transmitter.set_modulation(np.random.choice(["bpsk", "64qam", "gaussian"]))
            loop.link.transmitter.set_gain_db(np.random.rand())
            loop.link.transmitter.set_margin_db(np.random.rand())

    def recovers():
        seen = len(reports)
        wait_until(lambda: len(reports) > seen + 3 and pmt.to_python(reports[-1])["sum_rate"] > 12)

    meddler = threading.Thread(target=meddle)
    meddler.start()
    loop.start()
    try:
        for times in 1, 4:
            recovers()
            for _ in range(times):
                loop.lock()
                loop.unlock()
            recovers()
            loop.stop()
            loop.wait()
            loop.start()
        recovers()
    finally:
        done.set()
        meddler.join()
        loop.stop()
        loop.wait()
    assert "refused" not in "".join(capfd.readouterr())
