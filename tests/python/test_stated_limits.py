# SPDX-License-Identifier: GPL-3.0-or-later
"""What the manual allows runs, and what cannot work ends in an error that says why."""
import json
import os
import resource
import subprocess
import sys

import numpy as np
import pytest
from gnuradio import aradc
from gnuradio.aradc.cli import main

from radios import need_uhd, virtual

FRAME = aradc.OfdmFrame(4, 2, 2, 2)
RUN = "run --link ofdm --antennas 4 --chains 2 --candidates 2 --streams 2 --max-power 60 --json"


def channel_of_delay(samples):
    path = aradc.MultipathChannel.from_gains(np.ones((1, 1, 1)), [[samples / 2**20]])
    return aradc.uplink_channel(1, 1, path, sample_rate=2**20)


@pytest.mark.parametrize("limit, make", [
    (1024, lambda n: aradc.analog_combiner(n, 1)),
    (256, lambda n: aradc.ar_adc(n)),
    (4096, lambda n: aradc.transmitter(n)),
    (12, lambda n: aradc.ar_adc(1, bits=n)),
    (4096, lambda n: aradc.MultipathChannel.from_taps(np.ones((1, 1, n)), 1e7)),
    (32768, channel_of_delay),
    (64, lambda n: aradc.uplink_channel(1, 1, spur_hz=np.arange(n) * 1e3, spur_dbm=0)),
    (1000, lambda n: aradc.uplink_channel(1, 1, clock_ppm=n)),
    (150000, lambda n: aradc.OfdmLoop(FRAME, channel={"delay_samples": n})),
    (15000000, lambda n: aradc.OfdmLoop(FRAME, channel={"delay_ns": n})),
    (250000, lambda n: aradc.OfdmLoop(FRAME, channel={"delay_samples": [n, n + 9]},
                                      framer={"offset": 100000}))])
def test_a_limit_is_where_the_manual_says(limit, make):
    make(limit)
    with pytest.raises(ValueError):
        make(limit + 1)


def test_run_takes_as_many_taps_as_a_file_may_hold(tmp_path, capfd):
    taps = np.full((4, 2, 4096), 1e-12, complex)
    taps[:, :, 0] = 1e-6 * np.array([[1, 1], [1, -1], [1, 1], [1, -1]])
    np.save(tmp_path / "taps.npy", taps)
    assert main(f"run --link ofdm --channel {tmp_path}/taps.npy --axes antennas,users,taps "
                "--chains 2 --streams 2 --slots 4 --slot-length 3200 --json".split()) == 0
    assert json.loads(capfd.readouterr().out)["measured_sum_rate"] > 1


@pytest.mark.parametrize("delay", [19500, 150000])
@pytest.mark.parametrize("flags", ["", "--delay-slots 1"])
def test_lockstep_covers_a_delay_without_timing_out(delay, flags, capfd):
    command = f"{RUN} --code ldpc --fading static --slots 80 --delay {delay} {flags}"
    assert main(command.split()) == 0
    printed, said = capfd.readouterr()
    assert json.loads(printed.splitlines()[-1])["goodput_bit_rate"] > 0
    assert "starts without" not in printed + said
    assert ("delay_slots is raised from 1" in printed + said) == bool(flags)


def test_a_delay_out_of_reach_is_named(capfd):
    assert main(f"{RUN} --delay 150001".split()) == 2
    assert "delay of 150001 samples" in capfd.readouterr().err


def within_4_gb(*command):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
        resource.setrlimit(resource.RLIMIT_STACK, (8 << 20, 8 << 20))

    return subprocess.run(
        command, preexec_fn=limit, capture_output=True, text=True,
        env={**os.environ, "MALLOC_ARENA_MAX": "8", "OPENBLAS_NUM_THREADS": "1"})


def test_many_coded_candidates_fit_the_address_space():
    done = within_4_gb(
        *f"aradc {RUN} --code ldpc --slots 6 --slot-length 40000 --candidates 600".split())
    assert done.returncode == 0, done.stderr
    assert len(json.loads(done.stdout)["user_goodput_bit_rate"]) == 600


@pytest.mark.parametrize("candidates, status", [(20, 0), (500, 1)])
def test_separate_decoders_that_do_not_fit_the_address_space_are_refused(candidates, status):
    done = within_4_gb(sys.executable, "-c", "from gnuradio import aradc; aradc.OfdmLoop("
                       f"aradc.OfdmFrame(8, 4, {candidates}, 2, slot_symbols=500), code='ldpc')")
    assert done.returncode == status, done.stderr
    assert not status or "500 candidates" in done.stderr


def one_user(channel, chains, bits=2, **settings):
    return {"users": [0], "power_fraction": [1, 0], "phases": np.zeros((4, chains)),
            "bits": [bits] * chains}


def usrp_loop(**settings):
    need_uhd()
    return aradc.UsrpLoop(FRAME, virtual(), 1e6, 2.4e9, 0, slots=25, lockstep=False, **settings)


LOOPS = [lambda **settings: aradc.ClosedLoop(4, 2, 2, 2, slots=4, **settings),
         lambda **settings: aradc.OfdmLoop(FRAME, slots=12, max_power_dbm=60, **settings),
         usrp_loop]


@pytest.mark.parametrize("make", LOOPS)
@pytest.mark.parametrize("algorithm, cause", [
    (lambda channel, **settings: one_user(channel, bits=8, **settings), "exceed avg_bits"),
    (lambda channel, **settings: None, "must be a mapping"),
    (lambda channel, **settings: 1 / 0, "ZeroDivisionError")])
def test_an_algorithm_that_is_always_refused_is_an_error(make, algorithm, cause):
    loop = make(algorithm=algorithm)
    with pytest.raises(ValueError, match=f"made no allocation .*{cause}"):
        loop.run()
    loop.wait()


def test_one_that_is_refused_only_at_first_is_not():
    depths = iter([8, 2, 2, 2, 2, 2])
    loop = LOOPS[0](algorithm=lambda channel, **more: one_user(channel, bits=next(depths), **more))
    loop.run()
    assert loop.scheduler.refused() == 1 and loop.meter.totals()["measured_sum_rate"] > 0
