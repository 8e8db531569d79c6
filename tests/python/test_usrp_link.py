# SPDX-License-Identifier: GPL-3.0-or-later
"""The closed OFDM loop through gr-uhd and the virtual USRP, in both wirings, and its replay."""
import numpy as np
import pmt
import pytest
from gnuradio import aradc, blocks
from radios import FREQUENCY, RATE, need_uhd, run_until, virtual, wait_for

need_uhd()
WIRINGS = ("emulated", "external")


def make_loop(wiring, device=None, network="full", gpio_lines=8, **settings):
    external = wiring == "external"
    frame = aradc.OfdmFrame(8, 4, 2, 2, phase_bits=6 * external, wiring=network)
    args = virtual(**({"shifter_antennas": 8, "rx_channels": 4} if external else {}),
                   **(device or {}))
    rx = {"timeout_ms": 60e3, "gpio_bank": "FP0" * external, "gpio_lines": gpio_lines,
          **settings.pop("rx", {})}
    return aradc.UsrpLoop(frame, args, RATE, FREQUENCY, 0, rx=rx, exact_streams=True,
                          load=aradc.virtual_phase_shifters(args) if external else None, **settings)


def attach_sinks(graph):
    sinks = [blocks.vector_sink_b() for _ in range(2)]
    for user, sink in enumerate(sinks):
        graph.connect(graph.link.decoder(user), sink)
    return sinks


def send_files(loop, length):
    files = np.random.default_rng(1).integers(256, size=(2, length), dtype=np.uint8)
    for user, file in enumerate(files):
        loop.connect(blocks.vector_source_b(file), (loop.link.transmitter, user))
    sinks = attach_sinks(loop)
    loop.run()
    assert not loop.fault
    return [bytes(file) for file in files], [bytes(sink.data()) for sink in sinks]


def count(loop, sensor):
    return loop.rx.radio.get_mboard_sensor(sensor, 0).to_int()


@pytest.mark.parametrize("wiring", WIRINGS)
def test_each_users_payload_comes_back_byte_for_byte(wiring):
    loop = make_loop(wiring, avg_bits=4, rx={"gpio_queue": 6},
                     transmitter={"payload": True, "modulation": "qpsk"})
    sent, received = send_files(loop, 30011)
    assert received == sent
    if wiring == "external":
        assert count(loop, "late_gpio_writes") == 0
        assert 2 <= count(loop, "gpio_queue_peak") <= 6


@pytest.mark.parametrize("wiring, datatype", [("emulated", "ci16"), ("external", "cf32")])
def test_a_replay_gives_the_bits_of_the_live_run(tmp_path, wiring, datatype):
    # Too dense a constellation and an overflow, so that even the errors must be the same.
    loop = make_loop(wiring, {"overflow_at_ms": 223.4},
                     transmitter={"payload": True, "modulation": "256qam"})
    loop.record(tmp_path / "a", datatype=datatype)
    sent, live = send_files(loop, 120000)
    assert live != sent and min(map(len, live)) > 80000

    replay = aradc.Replay(tmp_path / "a")
    sinks = attach_sinks(replay)
    replay.run()
    assert [bytes(sink.data()) for sink in sinks] == live


class Reports:
    def __init__(self, loop):
        self._store, self._read = blocks.message_debug(), []
        loop.msg_connect(loop.link.meter, "report", self._store, "store")

    def all(self):
        for index in range(len(self._read), self._store.num_messages()):
            message = self._store.get_message(index)
            self._read.append({
                key: pmt.to_python(pmt.dict_ref(message, pmt.intern(key), pmt.PMT_NIL))
                for key in ("slot", "sum_rate", "predicted_sum_rate")})
        return self._read

    def since(self, slot):
        return [report for report in self.all() if report["slot"] >= slot]


def assert_delivers(reports):
    measured, predicted = (np.mean([report[key] for report in reports])
                           for key in ("sum_rate", "predicted_sum_rate"))
    assert measured > 8 and measured == pytest.approx(predicted, rel=0.15)


@pytest.mark.parametrize("wiring", WIRINGS)
@pytest.mark.parametrize("gap_ms", [1.234, 73.21])
def test_the_link_recovers_from_an_overflow(wiring, gap_ms):
    loop = make_loop(wiring, {"overflow_at_ms": 204.5, "gap_ms": gap_ms})
    reports, resumed = Reports(loop), int((204.5 + gap_ms) / 10) + 1
    run_until(loop, lambda: len(reports.since(resumed + 5)) >= 10)
    assert (loop.status()["overflows"], loop.status()["lost_samples"]) == (1, round(1e3 * gap_ms))
    assert loop.link.framer.lost_samples() == round(1e3 * gap_ms)
    assert reports.since(resumed)[0]["slot"] <= resumed + 5
    assert_delivers(reports.since(resumed + 5))


def test_a_user_too_weak_for_any_modulation_is_not_scheduled():
    # With two chains of 3 bits, the best sum rate leaves the second user below BPSK's need.
    loop = aradc.UsrpLoop(aradc.OfdmFrame(4, 2, 4, 2), virtual(rx_channels=4, snr_db=35), RATE,
                          FREQUENCY, 0, rx={"timeout_ms": 60e3})
    run_until(loop, lambda: loop.link.meter.totals()["data_bits"] > 1e6)
    assert loop.link.meter.totals()["bit_errors"] < 10


def test_the_link_recovers_from_a_retune():
    loop = make_loop("emulated", {"snr_db": 10})
    reports = Reports(loop)
    csi = blocks.message_debug()
    loop.msg_connect(loop.link.receiver, "csi", csi, "store")
    loop.start()
    try:
        wait_for(lambda: len(reports.all()) >= 5)
        for front_end in loop.rx, loop.tx:
            front_end.set_frequency_hz(FREQUENCY + 100e6)
        settled = loop.link.receiver.slots() + 40
        wait_for(lambda: len(reports.since(settled)) >= 10)
    finally:
        loop.stop()
        loop.wait()
    assert_delivers(reports.since(settled))
    channels = [aradc.csi_from_pmt(csi.get_message(each))[0] for each in range(csi.num_messages())]
    first, *_, last = [each[:, 0] / np.linalg.norm(each[:, 0]) for each in channels
                       if each is not None and each.size]
    assert abs(np.vdot(first, last)) < 0.8  # So the old beams would not have done.


@pytest.mark.parametrize("network", ["full", "subarray"])
def test_a_small_table_is_reused_without_harm(network):
    # Two entries sound. Cold solves on noisy soundings keep overwriting the other six.
    loop = make_loop("external", {"snr_db": 15}, network, gpio_lines=3, warm_start=False)
    reports = Reports(loop)
    run_until(loop, lambda: loop.control.preloads() > 12)
    assert_delivers(reports.all()[5:])
    assert count(loop, "late_gpio_writes") == 0 and not loop.fault


def test_chains_behind_phase_shifters_need_their_calibration():
    def sounded(**rx):
        loop, store = make_loop("external", rx=rx, slots=12), blocks.message_debug()
        loop.msg_connect(loop.link.receiver, "csi", store, "store")
        loop.run()
        channel = aradc.csi_from_pmt(store.get_message(10))[0]
        # Nine tenths of a virtual user's power come from one direction.
        return np.mean(np.max(np.abs(np.fft.fft(channel, 256, axis=0)) ** 2, axis=0)
                       / (8 * np.sum(np.abs(channel) ** 2, axis=0)))

    nothing = aradc.Calibration(FREQUENCY, (0, 1, 2, 3), (0,) * 4, (0, 170, -20, 200))
    assert sounded() > 0.85 > sounded(calibration=nothing)


def test_switches_are_advanced_by_the_radios_latency():
    def rate_of_sounding_slots(advance):
        loop = make_loop("external", {"shifter_delay": 60}, advance_samples=advance)
        reports = Reports(loop)
        run_until(loop, lambda: len(reports.all()) >= 10)
        return np.mean([each["sum_rate"] for each in reports.all() if each["slot"] % 5 == 0])

    assert rate_of_sounding_slots(60) > rate_of_sounding_slots(0) + 2
