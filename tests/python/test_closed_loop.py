# SPDX-License-Identifier: GPL-3.0-or-later
"""The scheduler in its loop: lockstep, live, control, and prediction against delivery."""
import json
import subprocess
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import aradc, blocks, gr
from gnuradio.aradc import cli
from gnuradio.aradc.cli import run as run_command

from streams import Messages, Recording, noise, post, random_allocation, wait_until

SMALL = dict(antennas=7, chains=5, candidates=6, streams=3, max_power_dbm=40)


def run(**settings):
    loop = aradc.ClosedLoop(**{**SMALL, **settings})
    loop.sent, loop.symbols = Recording(loop, loop.transmitter), Recording(loop, loop.beamformer)
    loop.reports = Messages(loop, loop.meter, "report")
    loop.run()
    return loop


def aradc_run(*flags):
    return subprocess.run(["aradc", "run", *map(str, flags)], capture_output=True, text=True)


@pytest.mark.parametrize("settings", [
    {}, {"avg_bits": 1}, {"quantizer": "uniform"}, {"digital_combiner": True},
    {"quantizer": "additive-noise", "distortion": "paper"}, {"phase_bits": 2},
    {"wiring": "subarray"}, {"digital_combiner": True, "track_channel": True},
    {"antennas": 1, "chains": 1, "candidates": 1, "streams": 1}], ids=str)
def test_symbols_come_back_at_unit_gain_and_the_predicted_sinr(settings):
    loop = run(slots=1, slot_length=60_000, **settings)
    given = loop.transmitter.current_allocation()
    sent = loop.sent.samples[:, given.users] / np.sqrt(1e4 * given.power_fraction[given.users])
    received = loop.symbols.samples[:, :len(given.users)]
    assert len(given.users) > 0
    assert np.mean(received * sent.conj(), axis=0) == pytest.approx(1, abs=0.03)
    error_db = 10 * np.log10(np.mean(np.abs(received - sent) ** 2, axis=0))
    assert -error_db == pytest.approx(given.sinr_db, abs=0.2)


@pytest.mark.parametrize("delay", [0, 2])
def test_lockstep_uses_the_answer_to_an_earlier_csi(delay):
    drops = 1e-6 * noise(np.random.default_rng(3), 8, 7, 6)
    loop = run(slots=8, slot_length=50, channel={"channels": drops}, delay_slots=delay,
               warm_start=False)
    applied = loop.symbols.allocations()
    assert list(applied) == list(range(50 * delay, 400, 50))
    assert not loop.sent.samples[:50 * delay].any()
    for drop, given in zip(drops, applied.values()):
        assert np.array_equal(given.phases, aradc.solve(drop, 5, 3, max_power_dbm=40).phases)


def test_a_seed_fixes_every_bit():
    def symbols(seed, threads):
        return run(slots=12, slot_length=700, seed=seed, threads=threads, delay_slots=1,
                   track_channel=True, fairness_slots=4,
                   channel={"fading": "moving"}).symbols.samples

    assert np.array_equal(symbols(1, 1), symbols(1, 2))
    assert not np.array_equal(symbols(1, 1), symbols(2, 1))


def test_tracking_keeps_the_prediction_true_where_the_allocation_is_old():
    stale, tracked = (run(slots=12, delay_slots=4, track_channel=track,
                          channel={"fading": "moving", "speed_mps": 3}).meter.totals()
                      for track in (False, True))
    assert stale["measured_sum_rate"] < 0.8 * stale["predicted_sum_rate"]
    assert tracked["measured_sum_rate"] == pytest.approx(tracked["predicted_sum_rate"], rel=0.03)
    assert tracked["measured_sum_rate"] > 1.1 * stale["measured_sum_rate"]


def test_fairness_serves_every_user():
    greedy, fair = (run(slots=30, slot_length=64, fairness_slots=horizon).meter.totals()["share"]
                    for horizon in (0, 10))
    assert min(greedy) == 0 and min(fair) > 0


@pytest.mark.parametrize("own_streams", [False, True])
def test_run_ends_with_a_head_downstream(own_streams):
    top, transmitter = gr.top_block(), aradc.transmitter(2, lockstep=True, own_streams=own_streams)
    channel, head = aradc.uplink_channel(3, 2), blocks.head(3 * gr.sizeof_gr_complex, 10_000)
    scheduler = aradc.scheduler(3, 2, 2, 2, lockstep=True)
    for port in range(2 * own_streams):
        top.connect(blocks.vector_source_c([1], True), (transmitter, port))
    top.connect(transmitter, channel, head)
    top.msg_connect(channel, "csi", scheduler, "csi")
    top.msg_connect(scheduler, "allocation", transmitter, "allocation")
    out = Recording(top, head)
    top.run()
    assert len(out.samples) == 10_000


def test_own_streams_go_round_the_loop():
    data = np.random.default_rng(4).choice([-1.0, 1.0], (2, 20_000))
    top, meter = gr.top_block(), aradc.link_meter(2, candidates=2)
    transmitter = aradc.transmitter(2, lockstep=True, own_streams=True, modulation="bpsk")
    channel = aradc.uplink_channel(4, 2, 1e-3 * np.array([[1, 1], [1, -1], [1, 1j], [1, -1j]]))
    scheduler, select = aradc.scheduler(4, 2, 2, 2, 6, lockstep=True), aradc.user_select(2, 1)
    beamformer = aradc.mmse_beamformer(2, 2)
    for user in range(2):
        top.connect(blocks.vector_source_c(data[user]), (transmitter, user))
    top.connect(transmitter, channel, aradc.analog_combiner(4, 2), aradc.ar_adc(2), beamformer,
                meter)
    top.connect(transmitter, (meter, 1))
    top.connect(beamformer, select)
    top.msg_connect(channel, "csi", scheduler, "csi")
    top.msg_connect(scheduler, "allocation", transmitter, "allocation")
    out = Recording(top, select)
    top.run()
    assert np.array_equal(np.sign(out.samples[:, 0].real), data[1])
    assert (meter.totals()["data_bits"], meter.totals()["bit_errors"]) == (40_000, 0)


def test_a_transmitter_that_gets_no_answer_goes_on_and_says_so(capfd):
    top = gr.top_block()
    out = Recording(top, aradc.transmitter(2, lockstep=True, timeout_ms=20, slots=1))
    top.run()
    assert len(out.samples) == 4096 and "without an answer" in "".join(capfd.readouterr())


class Alone:
    """A scheduler that the test feeds by hand."""

    def __init__(self, **settings):
        self.top, self.scheduler = gr.top_block(), aradc.scheduler(**{**SMALL, **settings})
        self.answers = Messages(self.top, self.scheduler, "allocation")
        self.status = Messages(self.top, self.scheduler, "status")
        self.channel = aradc.Cell(7, 6).channel

    def __enter__(self):
        self.top.start()
        return self

    def __exit__(self, *_):
        self.top.stop()
        self.top.wait()

    def ask(self, message):
        before = len(self.answers)
        post(self.scheduler, "csi", message)
        wait_until(lambda: len(self.answers) > before)
        return self.answers[-1]

    def solve(self):
        return aradc.Allocation.from_pmt(self.ask(aradc.csi_to_pmt(self.channel)))


def test_lockstep_answers_an_empty_or_bad_csi_with_keep():
    with Alone(lockstep=True) as alone:
        for slot, channel in enumerate([None, np.ones((3, 3)), np.full((7, 6), np.nan)]):
            answer = alone.ask(aradc.csi_to_pmt(channel, slot))
            assert aradc.is_keep(answer) and pmt.to_python(answer)["slot"] == slot
        assert alone.scheduler.refused() == 2 and alone.solve().sum_rate > 0


def test_control_is_taken_or_refused_whole():
    def control(message, condition):
        post(alone.scheduler, "control", message)
        wait_until(condition)

    with Alone(lockstep=True) as alone:
        control(pmt.to_pmt({"avg_bits": 5, "streams": 1, "algorithm": "ua", "future": 1}),
                lambda: alone.scheduler.settings()["streams"] == 1)
        given = alone.solve()
        assert list(given.bits) == [5] * 5 and len(given.users) == 1

        before = alone.scheduler.settings()
        for count, bad in enumerate([{"avg_bits": 2, "streams": 6}, {"chains": 4}, {"avg_bit": 2},
                                     {"avg_bits": float("nan")}, {"algorithm": 3}], 1):
            control(pmt.to_pmt(bad), lambda: alone.scheduler.refused() == count)
        assert alone.scheduler.settings() == before

        control(pmt.cons(pmt.intern("max_power_dbm"), pmt.from_double(20)),
                lambda: alone.scheduler.settings()["max_power_dbm"] == [20])
        alone.scheduler.set_avg_bits(2)
        given = alone.solve()
        assert list(given.bits) == [2] * 5 and list(given.max_power_dbm) == [20] * 6


def test_live_solves_only_the_newest_and_counts_the_rest():
    alone, cell = Alone(), aradc.Cell(7, 6)
    for slot in range(300):
        post(alone.scheduler, "csi", aradc.csi_to_pmt(cell.drop(slot), slot))
    with alone:
        wait_until(lambda: len(alone.status) and alone.status.dicts()[-1]["slot"] == 299)
        status = alone.status.dicts()[-1]
        assert status["skipped"] > 0 and status["solved"] + status["skipped"] == 300
        assert status["late"] < status["solved"]

        alone.scheduler.configure(avg_bits=1)  # Solved again, although no csi comes.
        wait_until(lambda: list(pmt.to_python(alone.answers[-1])["bits"]) == [1] * 5)


def test_live_the_stream_does_not_wait():
    loop = aradc.ClosedLoop(lockstep=False, slot_length=256, channel={"fading": "moving"})
    loop.start()
    wait_until(lambda: loop.meter.totals()["measured_sum_rate"] > 0 and loop.scheduler.late() > 0)
    loop.stop()
    loop.wait()
    assert loop.transmitter.late() > 0


@pytest.mark.parametrize("power_dbm", [10, 30])
def test_the_papers_cell_delivers_its_prediction(power_dbm):
    result = json.loads(aradc_run("--max-power", power_dbm, "--slots", 4, "--json").stdout)
    assert result["slots"] == 4
    assert result["measured_sum_rate"] == pytest.approx(result["predicted_sum_rate"], rel=0.03)


def test_run_takes_each_drop_of_a_file_once(tmp_path):
    drops = 1e-5 * noise(np.random.default_rng(5), 3, 7, 6)
    np.save(tmp_path / "drops.npy", drops)
    flags = "--channel", tmp_path / "drops.npy", "--chains", 5, "--streams", 3
    result = json.loads(aradc_run(*flags, "--json").stdout)
    solved = np.mean([aradc.solve(drop, 5, 3).sum_rate for drop in drops])
    assert result["slots"] == 3 and result["measured_sum_rate"] == pytest.approx(solved, rel=0.03)
    assert f"{result['measured_sum_rate']:.2f}" in aradc_run(*flags).stdout


@pytest.mark.parametrize("flags, cause", [
    (("--chains", 4, "--streams", 5), "streams"), (("--avg-bits", 0.5), "bits"),
    (("--slots", 0), "--slots"), (("--snr", 10), "--snr"), (("--slot-length", 0), "slot_length"),
    (("--channel", "NAN"), "NaN"), (("--speed", 3), "--fading moving"),
    (("--channel", "NAN", "--output", "NAN"), "is the input")])
def test_impossible_settings_get_one_line_and_exit_2(flags, cause, tmp_path):
    np.save(tmp_path / "nan.npy", np.full((40, 20), complex("nan")))
    done = aradc_run(*[tmp_path / "nan.npy" if flag == "NAN" else flag for flag in flags])
    line, = done.stderr.splitlines()
    assert (done.returncode, done.stdout) == (2, "") and cause in line


@pytest.mark.parametrize("flags", ["", "--delay-slots 1"])
def test_a_file_of_several_batches_gives_the_result_of_one(tmp_path, monkeypatch, flags):
    np.save(tmp_path / "drops.npy", [1e-5 * noise(np.random.default_rng(5), 7, 6)] * 5)
    rates = []
    for drops in 5, 2:
        monkeypatch.setattr(run_command, "BATCH_BYTES", drops * 16 * 7 * 6)
        assert cli.main(f"run --channel {tmp_path}/drops.npy --chains 5 --streams 3 {flags} "
                        f"--output {tmp_path}/result.json".split()) == 0
        result = aradc.load_result(tmp_path / "result.json")
        assert result["slots"] == 5
        rates.append(result["measured_sum_rate"])
    assert rates[1] == pytest.approx(rates[0], rel=0.03)


def test_results_are_stored_with_their_version(tmp_path):
    stored = aradc.load_result(Path(__file__).parent / "data/result-v1.json")
    assert stored["slots"] == 2 and sum(stored["measured_rate"]) == pytest.approx(
        stored["measured_sum_rate"])
    aradc.save_result(path := tmp_path / "result.json", stored)
    with pytest.raises(ValueError):
        aradc.save_result(path, {"measured_sum_rate": float("nan")})
    assert aradc.load_result(path) == stored
    path.write_text(path.read_text().replace('"version": 1', '"version": 2'))
    with pytest.raises(ValueError, match="version 2"):
        aradc.load_result(path)


def test_stray_allocations_neither_switch_the_users_nor_end_lockstep():
    rng = np.random.default_rng(0)
    loop = aradc.ClosedLoop(**SMALL, slots=6, slot_length=100, channel={"fading": "drops"})
    loop.symbols = Recording(loop, loop.beamformer)
    loop.transmitter.set_allocation(random_allocation(rng, 7, 5, 6, 3, slot=100))
    for slot in 2, 10**9:
        post(loop.transmitter, "allocation", random_allocation(rng, 7, 4, 6, 3, slot=slot).to_pmt())
    loop.run()
    undisturbed = run(slots=6, slot_length=100, channel={"fading": "drops"})
    assert (loop.transmitter.refused(), loop.combiner.refused()) == (2, 0)
    np.testing.assert_array_equal(loop.symbols.samples, undisturbed.symbols.samples)


def test_the_meters_totals_do_not_depend_on_where_the_stream_is_cut():
    def totals(most_items):
        loop = aradc.ClosedLoop(**SMALL, slot_length=3000, slots=4)
        loop.run(most_items)
        return loop.meter.totals()

    whole = totals(100_000)
    assert whole["measured_sum_rate"] > 1
    assert totals(97) == whole and totals(1000) == whole
