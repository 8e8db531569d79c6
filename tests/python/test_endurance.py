# SPDX-License-Identifier: GPL-3.0-or-later
"""What a flowgraph meets when it runs for days: bad samples, bad messages and interruptions."""
import signal
import subprocess
import threading
import time

import numpy as np
import pmt
import pytest
from gnuradio import aradc, blocks, gr

from streams import Messages, noise, post, random_allocation, run_chain, slot_tags, tag, wait_until

SMALL = dict(antennas=7, chains=5, candidates=6, streams=3, max_power_dbm=40)


@pytest.mark.parametrize("quantizer", ["lloyd-max", "uniform", "additive-noise"])
@pytest.mark.parametrize("first", [0, 1, 2])
@pytest.mark.parametrize("trouble", ["silence", "denormals", "dead", "nan", "infinity", "huge",
                                     "interferer"])
def test_output_stays_finite_and_recovers(trouble, first, quantizer):
    rng = np.random.default_rng(6)
    given = random_allocation(rng, 5, 5, 3, 3, quantizer=quantizer)
    clean = noise(rng, 3000, 5)
    spoilt = clean.copy()
    slot = spoilt[1000:2000]
    if trouble == "interferer":
        slot += 10**1.5 * np.exp(1j * np.add.outer(np.arange(1000), np.arange(5)))
    elif trouble in ("nan", "infinity", "huge"):
        slot[500, 2] = {"nan": np.nan, "infinity": np.inf, "huge": 3e38}[trouble]
    else:
        slot *= {"silence": 0, "denormals": 1e-41, "dead": np.array([1, 1, 0, 1, 1])}[trouble]

    def run(samples):
        chain = aradc.analog_combiner(5, 5), aradc.ar_adc(5), aradc.mmse_beamformer(5, 3)
        tags = slot_tags([0, 1000, 2000]) + [tag(0, "allocation", given)]
        return [recording.samples for recording in run_chain(samples, *chain[first:], tags=tags)]

    outputs = run(spoilt)
    assert all(np.isfinite(output).all() for output in outputs)
    assert np.array_equal(outputs[-1][2000:], run(clean)[-1][2000:])


def test_every_port_survives_a_flood_of_bad_messages(capfd):
    loop = aradc.ClosedLoop(**SMALL, slot_length=256, digital_combiner=True, track_channel=True)
    rng = np.random.default_rng(7)
    bad = [pmt.PMT_T, pmt.PMT_NIL, pmt.intern("x"), pmt.from_double(np.nan), pmt.to_pmt((1, 2)),
           pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(1, [0])), pmt.to_pmt({"antennas": 7}),
           pmt.to_pmt({"antennas": 2**40, "chains": 2**40, "candidates": -1, "streams": np.nan}),
           aradc.csi_to_pmt(np.full((7, 6), np.inf)), random_allocation(rng, 2, 2, 2, 1).to_pmt()]
    ports = [(block, "allocation") for block in (
        loop.transmitter, loop.combiner, loop.adc, loop.digital_combiner, loop.beamformer)]
    ports += [(loop.beamformer, "csi"), (loop.scheduler, "csi"), (loop.scheduler, "control")]
    bad_for = {"control": bad[:8]}
    loop.start()
    started = time.monotonic()
    for _ in range(300):
        for block, port in ports:
            for message in bad_for.get(port, bad):
                post(block, port, message)
    wait_until(lambda: loop.transmitter.refused() == 3000 and loop.scheduler.refused() == 5400)
    loop.meter.reset()
    wait_until(lambda: loop.meter.totals()["slots"] > 200)
    loop.stop()
    loop.wait()

    totals = loop.meter.totals()
    assert totals["measured_sum_rate"] == pytest.approx(totals["predicted_sum_rate"], rel=0.03)
    assert (loop.adc.refused(), loop.beamformer.refused()) == (3000, 6000)
    lines = "".join(capfd.readouterr()).count("refused")
    assert 0 < lines <= 6 * (21 + time.monotonic() - started)


def test_a_block_can_be_exchanged_under_lock():
    loop = aradc.ClosedLoop(**SMALL, slot_length=3000, channel={"fading": "drops"},
                            algorithm="strongest")
    loop.start()
    for _ in range(6):
        loop.lock()
        loop.disconnect(loop.combiner, loop.adc, loop.beamformer)
        loop.adc = aradc.ar_adc(5)
        loop.connect(loop.combiner, loop.adc, loop.beamformer)
        loop.unlock()
        loop.meter.reset()
        wait_until(lambda: loop.meter.totals()["slots"] > 10)
        totals = loop.meter.totals()
        assert totals["measured_sum_rate"] == pytest.approx(totals["predicted_sum_rate"], rel=0.03)
    loop.stop()
    loop.wait()


@pytest.mark.parametrize("lockstep", [False, True])
def test_stop_and_start_again(lockstep, capfd):
    loop = aradc.ClosedLoop(**SMALL, lockstep=lockstep, slot_length=1000)
    for _ in range(8):
        loop.meter.reset()
        loop.start()
        wait_until(lambda: loop.meter.totals()["slots"] > 30 and loop.meter.totals()["share"])
        loop.stop()
        loop.wait()
        totals = loop.meter.totals()
        assert totals["measured_sum_rate"] == pytest.approx(totals["predicted_sum_rate"], rel=0.1)
    assert capfd.readouterr() == ("", "")


def test_setters_from_other_threads():
    loop = aradc.ClosedLoop(**SMALL, lockstep=False, slot_length=2000, track_channel=True)
    reports, rng = Messages(loop, loop.meter, "report"), np.random.default_rng(8)
    channel = 1e-6 * noise(rng, 7, 6)
    setters = [lambda n: loop.adc.set_bits(1 + n % 12),
               lambda n: loop.combiner.set_phases(np.full((7, 5), n)),
               lambda n: loop.channel.set_channel(channel),
               lambda n: loop.transmitter.set_modulation(["qpsk", "gaussian"][n % 2]),
               lambda n: loop.scheduler.configure(avg_bits=1 + n % 4, streams=1 + n % 3)]
    threads = [threading.Thread(target=lambda s=setter: [s(n) for n in range(100)])
               for setter in setters]
    loop.start()
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()

    def has_settled():
        report = pmt.to_python(reports[-1]) if len(reports) else {"users": []}
        return (len(report["users"]) == 1 and sum(loop.adc.bits()) == 20
                and abs(report["sum_rate"] - report["predicted_sum_rate"]) < 0.1)

    wait_until(has_settled)
    loop.stop()
    loop.wait()


def test_ctrl_c_ends_a_run_in_the_middle_of_a_solve(tmp_path):
    # Left alone, this solve would outlast the timeout many times over.
    np.save(tmp_path / "large.npy", 1e-6 * noise(np.random.default_rng(9), 1024, 1024))
    run = subprocess.Popen(
        ["aradc", "run", "--channel", tmp_path / "large.npy", "--chains", "256", "--streams", "256",
         "--algorithm", "pbsca-plain"], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    try:
        assert "1024 antennas" in run.stderr.readline()
        time.sleep(1)
        run.send_signal(signal.SIGINT)
        out, log = run.communicate(timeout=120)
    finally:
        run.kill()
    assert (run.returncode, out) == (130, "") and "Traceback" not in log


def test_the_recorder_and_the_driver_survive_a_flood_too(capfd, tmp_path):
    frame, loaded = aradc.OfdmFrame(4, 2, 2, 2), []
    recorder = aradc.sigmf_sink(tmp_path / "link", 4, 1e6, frame=frame)
    driver = aradc.phase_shifter_driver(lambda index, codes, bits: loaded.append(index))
    bad = [pmt.PMT_T, pmt.to_pmt((1, 2)), pmt.to_pmt({"slot": "x"}), pmt.PMT_EOF,
           pmt.to_pmt({"slot": 0, "sum_rate": np.nan}), pmt.to_pmt({"slot": 0, "gain": 1j})]
    for _ in range(300):
        for message in bad:
            post(recorder, "committed", message)
            post(driver, "preload", message)
    for slot in [*range(10**9, 10**9 + 5000), 1]:
        post(recorder, "committed", pmt.to_pmt({"slot": slot}))
    post(driver, "preload", pmt.to_pmt({"index": 7, "antennas": 1, "chains": 1, "phase_bits": 1,
                                        "codes": [0]}))
    graph, samples = gr.top_block(), 3 * frame.slot_length
    graph.connect(blocks.null_source(32), blocks.head(32, samples), recorder)
    graph.msg_connect(blocks.message_strobe(pmt.PMT_NIL, 100), "strobe", driver, "preload")
    started = time.monotonic()
    graph.start()
    wait_until(lambda: loaded and (recorder.fault or recorder.samples() == samples))
    graph.stop()
    graph.wait()

    recording = aradc.Recording(tmp_path / "link")
    assert (recorder.fault, recording.length, loaded) == (None, samples, [7])
    assert recording.committed == [(frame.slot_length, {"slot": 1})]
    assert "".join(capfd.readouterr()).count("\n") <= 2 * (21 + time.monotonic() - started)
