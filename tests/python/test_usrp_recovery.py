# SPDX-License-Identifier: GPL-3.0-or-later
"""The link through gaps and restarts, on each model. All of it runs on device time."""
import gc
import os
import weakref

import pytest
from gnuradio import aradc
from radios import FREQUENCY, RATE, need_uhd, run_until, virtual, wait_for

need_uhd()
RADIOS = {"generic": ({"rx_channels": 4}, 4), "b210": ({"model": "b210"}, 2),
          "x310": ({"model": "x310", "mboards": 2}, 4)}
WIRINGS = ("emulated", "external")


def make_loop(radio, wiring, device=None, **settings):
    arguments, channels = RADIOS[radio]
    external = wiring == "external"
    args = virtual(**arguments, **({"shifter_antennas": 8} if external else {}), **(device or {}))
    frame = aradc.OfdmFrame(8 if external else channels, channels, 2, 2, phase_bits=6 * external)
    return aradc.UsrpLoop(frame, args, RATE, FREQUENCY, 0,
                          load=aradc.virtual_phase_shifters(args) if external else None,
                          transmitter={"modulation": "qpsk"}, exact_streams=True, avg_bits=5,
                          **{"rx": {"timeout_ms": 60e3}, **settings})


def run_past(loop, received_slots):
    """Until data has come through after so many slots, however long the solver takes."""
    receiver, meter, measured = loop.link.receiver, loop.link.meter, []

    def is_done():
        if receiver.slots() >= received_slots:
            measured.append(meter.totals())
        return measured and measured[-1]["slots"] >= measured[0]["slots"] + 5

    run_until(loop, is_done)
    assert not loop.fault and measured[-1]["bit_errors"] == measured[0]["bit_errors"]
    return receiver.slots() - receiver.locked_slots()


@pytest.mark.parametrize("wiring", WIRINGS)
@pytest.mark.parametrize("radio, gap_ms", [("generic", 500), ("b210", 60), ("x310", 150)])
def test_an_overflow_costs_little_more_than_its_gap(radio, wiring, gap_ms):
    loop = make_loop(radio, wiring, {"overflow_at_ms": 254, "gap_ms": gap_ms})
    assert 3 <= run_past(loop, 45) <= 15
    assert loop.status()["lost_samples"] == 1000 * gap_ms
    assert not loop.link.meter.totals()["bit_errors"]
    peak = loop.rx.radio.get_mboard_sensor("gpio_queue_peak", 0).to_int()
    assert peak <= 2 or radio != "b210"


@pytest.mark.parametrize("radio, wiring", [("generic", "external"), ("b210", "emulated")])
def test_an_underflow_costs_little_more_than_its_gap(radio, wiring):
    loop = make_loop(radio, wiring, {"underflow_at_ms": 254, "gap_ms": 300})
    assert 30 <= run_past(loop, 70) <= 30 + 15


def test_an_overflow_before_the_first_sample_is_survived_and_replayed(tmp_path):
    loop = make_loop("generic", "emulated", {"overflow_at_ms": 0, "gap_ms": 703}, slots=110)
    loop.record(tmp_path / "a")
    loop.run()
    assert loop.link.receiver.locked_slots() >= 110 - 70 - 15
    replay = aradc.Replay(tmp_path / "a")
    replay.run()
    assert replay.link.receiver.locked_slots() == loop.link.receiver.locked_slots()


@pytest.mark.parametrize("radio, wiring", [("generic", "emulated"), ("b210", "external")])
def test_a_link_goes_on_after_a_stop_and_after_a_lock(radio, wiring):
    loop = make_loop(radio, wiring)
    receiver, meter = loop.link.receiver, loop.link.meter

    def carries_data():
        slots, missed = meter.totals()["slots"], receiver.slots() - receiver.locked_slots()
        wait_for(lambda: meter.totals()["slots"] >= slots + 15)
        return receiver.slots() - receiver.locked_slots() - missed <= 5

    loop.start()
    try:
        loop.lock()  # Before the first sample.
        loop.unlock()
        assert carries_data()
        loop.stop()
        loop.wait()
        loop.start()
        assert carries_data()
        loop.lock()
        loop.unlock()
        assert carries_data()
    finally:
        loop.stop()
        loop.wait()
    assert not loop.fault and not meter.totals()["bit_errors"]


def resident_mb():
    with open("/proc/self/statm") as stream:
        return int(stream.read().split()[1]) * os.sysconf("SC_PAGESIZE") / 1e6


def test_fifty_links_leave_no_memory_no_thread_and_no_cycle(monkeypatch):
    monkeypatch.setattr("gnuradio.aradc.radio.front_end.TUNE_DELAY_S", 0.001)
    monkeypatch.setattr("gnuradio.aradc.radio.device.START_DELAY_S", 0.02)
    identity = aradc.Calibration(FREQUENCY, (0, 1, 2, 3), (0,) * 4, (0,) * 4)
    seen = []
    gc.collect()
    gc.disable()
    try:
        for number in range(50):
            loop = make_loop("generic", WIRINGS[number % 2], {"buffer": 1 << 17}, slots=2,
                             rx={"calibration": identity})
            loop.run()
            parts = [weakref.ref(each) for each in (loop, loop.rx, loop.tx, loop.rx.device)]
            del loop
            assert not any(part() for part in parts)
            seen.append((resident_mb(), len(os.listdir("/proc/self/task"))))
    finally:
        gc.enable()
    memory, threads = zip(*seen)
    assert min(threads[-10:]) <= max(threads[:2])
    assert min(memory[-10:]) < max(memory[:20]) + 20  # One radio that stayed would hold 8 MB.
