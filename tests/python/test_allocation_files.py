# SPDX-License-Identifier: GPL-3.0-or-later
"""Allocations survive being saved, and files of every version stay readable."""
import json
from pathlib import Path

import numpy as np
import pytest

from gnuradio import aradc
from gnuradio.aradc import load_allocation, load_allocations, save_allocation, save_allocations

VERSION_1 = Path(__file__).with_name("data") / "allocation-v1.jsonl"


def assert_same(loaded, saved):
    np.testing.assert_equal(loaded.to_dict(), saved.to_dict())


def test_version_1_opens():
    first, second = load_allocations(VERSION_1)
    np.testing.assert_equal(first.to_dict(), {
        **first.to_dict(), "users": [2], "power_fraction": [0, 0, 0.5], "bits": [4, 1],
        "phases": [[0, 1.5], [3, -1]], "weights": [[1 + 2j], [-3 + 4j]], "sum_rate": 3.459,
        "quantizer": "uniform", "slot": 7, "digital_combiner": [[1, 2j], [0, 1]]})
    assert (second.slot, second.weights.shape) == (None, (2, 0))


def test_every_field_comes_back_exactly(tmp_path):
    solved = aradc.solve(aradc.Cell(7, 5).channel, 3, 2, digital_combiner=True, wiring="subarray")
    saved = [solved.replace(id=2**63 + 1, slot=9), aradc.startup_allocation(7, 3, 5),
             solved.replace(bits=[0, 4, 5], beams=[6, 0, 2], receiver_power_w=1.5)]
    save_allocations(tmp_path / "saved", saved)
    for index, allocation in enumerate(saved):
        assert_same(load_allocation(tmp_path / "saved", index), allocation)
    with pytest.raises(ValueError, match="no allocation number 3"):
        load_allocation(tmp_path / "saved", 3)


def test_an_array_from_a_program_that_knows_only_floats_opens(tmp_path):
    objects = [json.loads(line, parse_int=float) for line in VERSION_1.read_text().splitlines()]
    (tmp_path / "saved").write_text(json.dumps(objects, indent=1))
    for loaded, saved in zip(load_allocations(tmp_path / "saved"), load_allocations(VERSION_1),
                             strict=True):
        assert_same(loaded, saved)


def test_indented_and_reencoded_files_open(tmp_path):
    lines = VERSION_1.read_text().splitlines()
    (tmp_path / "saved").write_text("\n".join(json.dumps(json.loads(line), indent=2)
                                              for line in lines), "utf-16", newline="\r\n")
    assert_same(load_allocation(tmp_path / "saved", 1), load_allocation(VERSION_1, 1))


@pytest.mark.parametrize("old, new, cause", [
    ('"version": 1', '"version": 2', "version 2"),
    ('"version": 1', '"version": "1"', "version must be a number"),
    pytest.param(VERSION_1.read_text(), "", "is empty", id="empty"),
    ('"bits": [4, 1]', '"bits": [4]', "line 1: .*bits"),
    ('"bits": [4, 1]', '"bits": "many"', "line 1: .*bits"),
    ('"phases"', '"faces"', "phases is missing"),
    ('"im": [[2.0], [4.0]]', '"im": 3', "weights"),
    ('"id": 0}', '"id"', "line 2: .*truncated"),
])
def test_a_damaged_file_is_refused_with_its_cause(tmp_path, old, new, cause):
    (tmp_path / "saved").write_text(VERSION_1.read_text().replace(old, new))
    with pytest.raises(ValueError, match=cause):
        load_allocations(tmp_path / "saved")


def test_a_failed_save_leaves_the_earlier_file(tmp_path):
    earlier, later = load_allocations(VERSION_1)
    save_allocation(tmp_path / "saved", earlier)

    def interrupted():
        yield later
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        save_allocations(tmp_path / "saved", interrupted())
    assert_same(load_allocation(tmp_path / "saved"), earlier)
    assert [path.name for path in tmp_path.iterdir()] == ["saved"]


@pytest.mark.parametrize("key, value", [("measured_sum_rate", "5,1"), ("slots", True),
                                        ("share", [1, None]), ("bit_error_rate", float("nan"))])
def test_a_result_whose_figure_is_no_number_is_refused(tmp_path, key, value):
    stored = json.loads(VERSION_1.with_name("result-v1.json").read_text())
    (tmp_path / "result").write_text(json.dumps({**stored, "remark": "mine", key: value}))
    with pytest.raises(ValueError, match=f"result: {key} must be"):
        aradc.load_result(tmp_path / "result")
