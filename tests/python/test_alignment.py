# SPDX-License-Identifier: GPL-3.0-or-later
"""Users with clocks of their own, and front ends with faults, alone and mixed."""
import numpy as np
import pytest
from gnuradio import aradc, blocks

from air import SPACING_HZ
from streams import Messages

GAINS = np.exp(1j * np.pi * np.outer(np.arange(8), [-0.5, 0.4]))


class Link(aradc.OfdmLoop):
    """Two users, 20 dB above the noise at each antenna."""

    def __init__(self, slots, faults, transmitter=None, **settings):
        super().__init__(aradc.OfdmFrame(8, 4, 2, 2), slots=slots, avg_bits=7, **settings,
                         channel={"channels": GAINS, "noise_power_dbm": -10, **faults},
                         transmitter={"timeout_ms": 1e5, **(transmitter or {})},
                         framer={"timeout_ms": 1e5})
        self.status = Messages(self, self.link.receiver, "status")
        self.reports = Messages(self, self.link.meter, "report")
        self.committed = Messages(self, self.link.transmitter, "committed")


def clocks(seed):
    rng = np.random.default_rng(seed)
    return {"carrier_offset_hz": rng.uniform(-2, 2, 2) * SPACING_HZ, "seed": seed,
            "clock_ppm": rng.uniform(-25, 25, 2), "delay_ns": rng.uniform(0, 5e5, 2)}


def front_end(seed):
    rng = np.random.default_rng([seed, 1])
    return {"phase_noise_deg": rng.uniform(0, 2), "iq_image_db": rng.uniform(-45, -30),
            "dc_dbm": rng.uniform(-10, 20), "spur_dbm": rng.uniform(-10, 15),
            "spur_hz": rng.uniform(-4e6, 4e6), "interferer_dbm": rng.uniform(0, 30),
            "interferer_azimuth_deg": rng.uniform(-8, 4)}


EXTREMES = {"carrier_offset_hz": np.array([2, -2]) * SPACING_HZ, "clock_ppm": [25, -25],
            "delay_samples": [0, 5000]}


@pytest.mark.parametrize("faults", [
    EXTREMES, {"delay_samples": [5000, 0], "carrier_offset_hz": [0, 0.05 * SPACING_HZ]},
    {"delay_samples": [0, 24]}, {"carrier_offset_hz": np.array([0.8, 0.1]) * SPACING_HZ},
    *map(clocks, range(4))])
def test_users_with_their_own_clocks_reach_the_rate_of_users_without(faults):
    link = Link(70, faults)
    link.run()
    reports = link.reports.dicts()
    best = 2 * np.log2(1 + 8 * 100)
    assert min(report["sum_rate"] for report in reports if report["slot"] >= 50) > 0.96 * best
    # Nobody is scheduled before it is in step.
    assert min(min(report["sinr_db"]) for report in reports) > 10
    last = link.status.dicts()[-2]
    assert last["user_state"] == ["aligned"] * 2
    np.testing.assert_allclose(last["carrier_offset"], atol=1e-3, desired=np.resize(
        faults.get("carrier_offset_hz", 0), 2)[last["users"]] / SPACING_HZ)


def test_one_user_carries_on_while_the_other_is_found_and_the_status_says_why():
    link = Link(30, {"delay_samples": [0, 3000], "carrier_offset_hz": [0, SPACING_HZ]})
    link.run()
    assert all(0 in slot["users"] for slot in link.committed.dicts()[2:])
    states = [status["user_state"] for status in link.status.dicts()]
    assert {first for first, _ in states} == {"aligned"}
    assert list(dict.fromkeys(second for _, second in states)) == [
        "not heard", "timing and carrier offset", "aligned"]


def test_users_in_step_are_sent_no_correction_and_no_request():
    link = Link(30, {"delay_samples": 777})
    link.run()
    assert not any({"ranging_user", "carrier_correction"} & slot.keys()
                   for slot in link.committed.dicts())


@pytest.mark.parametrize("seed", range(4))
def test_mixed_faults_limit_the_uncoded_rate_and_leave_the_error_rate(seed):
    link = Link(80, {**clocks(seed), **front_end(seed)})
    link.run()
    settled = [report for report in link.reports.dicts() if report["slot"] >= 50]
    bits, errors = (sum(sum(report[key]) for report in settled)
                    for key in ("data_bits", "bit_errors"))
    assert bits > 28 * 2 * 2 * 5900 and errors < 1e-4 * bits


def carried(faults, slots, length):
    link = Link(slots, faults, {"payload": True}, code="ldpc")
    files = np.random.default_rng(0).integers(0, 256, (2, length), np.uint8)
    sinks = [blocks.vector_sink_b() for _ in files]
    for user, sink in enumerate(sinks):
        link.connect(blocks.vector_source_b(files[user].tolist()), (link.link.transmitter, user))
        link.connect(link.link.decoder(user), sink)
    link.run()
    for sink, data in zip(sinks, files):
        np.testing.assert_array_equal(sink.data(), data[:len(sink.data())])
    return [len(sink.data()) for sink in sinks], link.status.dicts()[-2]["user_state"]


@pytest.mark.parametrize("seed, noise_dbm", [(4, -10), (5, 10), (6, 18)])
def test_files_cross_under_mixed_faults(seed, noise_dbm):
    faults = {**clocks(seed), **front_end(seed), "noise_power_dbm": noise_dbm}
    assert carried(faults, 300, 20000)[0] == [20000] * 2


@pytest.mark.parametrize("fault, state", [
    ({"carrier_offset_hz": [0, 5 * SPACING_HZ]}, "carrier out of range"),
    ({"delay_samples": [0, 13000]}, "not heard")])
def test_past_the_ranges_a_user_is_named_and_the_other_is_served(fault, state):
    delivered, states = carried(fault, 60, 30000)
    assert delivered == [30000, 0] and states[1] == state
