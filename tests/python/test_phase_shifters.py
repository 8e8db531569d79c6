# SPDX-License-Identifier: GPL-3.0-or-later
"""The table and the switches of external phase shifters, and calibration files. No UHD needed."""
import json
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import aradc, blocks, gr
from radios import run_until, wait_for

FRAME = aradc.OfdmFrame(4, 2, 2, 2, phase_bits=3, sounding_period=4)


class Bench(gr.top_block):
    def __init__(self, **settings):
        super().__init__()
        self.control = aradc.phase_shifter_control(FRAME, **settings)
        self.stores = {port: blocks.message_debug() for port in ("preload", "switch")}
        for port, store in self.stores.items():
            self.msg_connect(self.control, port, store, "store")

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *error):
        self.stop()
        self.wait()

    def commit(self, slot, phases):
        allocation = aradc.Allocation(slot=slot, users=[], power_fraction=[0, 0], bits=[3, 3],
                                      phases=phases, weights=np.zeros((2, 0)))
        self.control._post(pmt.intern("committed"), allocation.to_pmt())

    def clock(self, slot, offset):
        self.control._post(pmt.intern("clock"), pmt.to_pmt({"slot": slot, "offset": offset}))

    def heard(self, port, count):
        """The port's messages, once the block has handled all that it was sent."""
        refused = self.control.refused()
        for name in "committed", "clock":
            self.control._post(pmt.intern(name), pmt.PMT_T)
        store = self.stores[port]
        wait_for(lambda: self.control.refused() == refused + 2 and store.num_messages() >= count)
        return [pmt.to_python(store.get_message(index)) for index in range(store.num_messages())]


def test_codes_are_the_phases_and_switches_fall_on_the_segments():
    codes = np.array([[0, 7], [1, 4], [2, 5], [3, 6]])
    with Bench(advance_samples=7) as bench:
        bench.clock(3, 40)
        bench.heard("switch", 0)
        for slot in 4, 5:
            bench.commit(slot, (codes - 8 * (codes > 3)) * np.pi / 4)
        preloads, switches = bench.heard("preload", 3), bench.heard("switch", 5)
    assert [each["index"] for each in preloads] == [0, 1, 2]
    for beam_set in 0, 1:
        np.testing.assert_allclose(np.exp(0.25j * np.pi * preloads[beam_set]["codes"]),
                                   np.exp(1j * FRAME.sounding_phases(beam_set)).ravel(), atol=1e-9)
    np.testing.assert_array_equal(preloads[2]["codes"], codes.ravel())

    for slot in 4, 5:
        for part in FRAME.segments(slot):
            first = slot * FRAME.slot_length + 40 - 7 + part.start
            for sample in first, first + part.length - 1:
                index = [each["index"] for each in switches if each["sample"] <= sample][-1]
                assert index == (2 if part.beam_set < 0 else part.beam_set)


def test_an_entry_is_not_overwritten_before_its_slot_has_passed():
    with Bench(table_size=6) as bench:
        for slot in range(1, 7):
            bench.commit(slot, np.full((4, 2), slot * np.pi / 4))
        bench.heard("preload", 6)
        assert bench.control.preloads() == 6
        bench.clock(2, 0)
        last = bench.heard("preload", 7)[-1]
        assert bench.control.preloads() == 7
    assert (last["index"], last["codes"][0]) == (2, 5)


def test_a_network_needs_a_depth_and_room_in_its_table():
    with pytest.raises(ValueError, match="phase_bits"):
        aradc.phase_shifter_control(aradc.OfdmFrame(4, 2, 2, 2))
    with pytest.raises(ValueError, match="table_size"):
        aradc.phase_shifter_control(FRAME, table_size=5)


def test_a_driver_that_fails_is_reported():
    def load(index, codes, phase_bits):
        raise OSError("no such serial port")

    control = aradc.phase_shifter_control(aradc.OfdmFrame(8, 4, 2, 2, phase_bits=3))
    graph, driver = gr.top_block(), aradc.phase_shifter_driver(load)
    graph.msg_connect(control, "preload", driver, "preload")
    run_until(graph, lambda: driver.fault)
    assert "no such serial port" in driver.fault


def test_calibration_finds_known_errors_in_noise_and_dc_offsets():
    random = np.random.default_rng(0)
    errors = np.array([1, 0.5j, -2, 1 - 1j])
    tone = np.exp(0.3j * np.arange(20000))
    samples = (np.outer(tone, errors) + random.normal(0, 0.05, (20000, 4, 2)) @ [1, 1j]
               + [0.5, -1j, 0, 2])
    corrected = errors * aradc.Calibration.from_samples(samples, 1e9, range(4)).corrections
    np.testing.assert_allclose(corrected, np.abs(errors).mean(), atol=0.005)


def test_a_calibration_stored_in_version_1_opens():
    stored = aradc.load_calibration(Path(__file__).with_name("data") / "calibration-v1.json")
    assert stored == aradc.Calibration(2.4e9, (0, 2), (0, 6.0206), (0, 90))
    np.testing.assert_allclose(stored.corrections, [1, -0.5j], atol=1e-6)


@pytest.mark.parametrize("change, message", [
    ({"version": 2}, "is in version 2"), ({"format": "other"}, "not an aradc-calibration"),
    ({"gain_db": [0]}, "gain_db must list 2"), ({"phase_deg": [0, float("nan")]}, "phase_deg"),
    ({"frequency_hz": "2.4 GHz"}, "frequency_hz"), ({"channels": None}, "channels")])
def test_a_damaged_calibration_is_named(tmp_path, change, message):
    path = tmp_path / "array.json"
    aradc.save_calibration(path, aradc.Calibration(1e9, (0, 1), (0, 1), (0, 90)))
    path.write_text(json.dumps({**json.loads(path.read_text()), **change}))
    with pytest.raises(ValueError, match=f"array.json: {message}"):
        aradc.load_calibration(path)
