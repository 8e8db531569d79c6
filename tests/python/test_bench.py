# SPDX-License-Identifier: GPL-3.0-or-later
"""Smoke-runs `aradc bench`. No test here asserts a time."""
import ctypes.util
import json
import math

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio.aradc import aradc_python, cli
from gnuradio.aradc.bench import SECTIONS, flowgraphs, signals
from gnuradio.aradc.bench.figures import Figure
from gnuradio.aradc.bench.timing import Plan, Size
from radios import need_uhd

INSTRUCTION_SETS = aradc_python._bench.instruction_sets()


@pytest.fixture
def bench(capsys):
    def run(*flags):
        assert cli.main(["bench", "--quick", *flags]) == 0
        return capsys.readouterr().out
    yield run
    aradc_python._bench.use_instruction_set(INSTRUCTION_SETS[0])


@pytest.mark.parametrize("section", SECTIONS)
def test_every_section_measures_something(bench, section):
    if section == "radio":
        need_uhd()
    report = json.loads(bench("--json", "--only", section, "--antennas", "8"))
    assert list(report["sections"]) == [section]
    figures = report["sections"][section]
    assert len({figure["name"] for figure in figures}) == len(figures) > 0
    for figure in figures:
        for spread in figure, *figure["ratios"].values():
            assert -math.inf < spread["low"] <= spread["median"] <= spread["high"] < math.inf
        assert figure["median"] > 0 or figure["unit"] != "MS/s"


@pytest.mark.skipif("avx2" not in INSTRUCTION_SETS or not ctypes.util.find_library("openblas"),
                    reason="needs AVX2 and OpenBLAS")
def test_openblas_is_not_held_back_by_the_environment(bench, monkeypatch):
    monkeypatch.setenv("OPENBLAS_CORETYPE", "Prescott")
    table = bench("--only", "kernels", "--antennas", "4", "--instruction-set", "avx2")
    assert "avx2" in table.splitlines()[0]
    assert "Haswell kernel" in table and "x cgemm" in table


def test_runs_without_openblas(bench, monkeypatch):
    monkeypatch.setattr(ctypes.util, "find_library", lambda name: None)
    table = bench("--only", "kernels", "--antennas", "4")
    assert "combiner 4x2" in table and "cgemm" not in table


@pytest.mark.parametrize("flag, value", [("--only", "kernel"), ("--antennas", "5"),
                                         ("--instruction-set", "mmx")])
def test_an_unknown_choice_gets_one_line(capsys, flag, value):
    with pytest.raises(SystemExit) as ended:
        cli.main(["bench", flag, value])
    error = capsys.readouterr().err
    assert ended.value.code == 2 and error.count("\n") == 1 and f"'{value}'" in error


def test_the_timed_chain_carries_noise_and_takes_the_allocations():
    size, items = Size(8, 4, 2), 100_000
    messages = [signals.allocation(size, seed).replace(id=seed).to_pmt() for seed in (1, 2)]
    feed = flowgraphs.source(8, period=1000, slots=True, messages=messages)
    stages, sink, graph = flowgraphs.receiver(size), blocks.vector_sink_c(2), gr.top_block()
    graph.connect(feed, *stages, blocks.head(16, items), sink)
    graph.msg_connect(feed, "out", stages[0], "allocation")
    graph.run()
    assert np.abs(np.reshape(sink.data(), (items, 2))).min() > 0
    applied = [aradc_python.Allocation.from_pmt(tag.value).id for tag in sink.tags()
               if pmt.symbol_to_string(tag.key) == "allocation"]
    assert applied == [1, 2] * 50


def test_trials_take_turns():
    clock = iter(range(4))
    rounds = Plan(quick=True).in_turn(a=lambda: next(clock), b=lambda: next(clock))
    assert (list(rounds["a"]), list(rounds["b"])) == ([0, 2], [1, 3])


def test_a_figure_shows_its_spread():
    figure = Figure("x", [4, 1, 250], "MS/s", {"peer": [2, 3, 1]})
    assert figure.as_json() == {"name": "x", "unit": "MS/s", "median": 4, "low": 1, "high": 250,
                                "ratios": {"peer": {"median": 2, "low": 1, "high": 3}}}
    assert " ".join(figure.as_text().split()) == (
        "x 4.00 MS/s (1.00 to 250) 2.00 x peer (1.00 to 3.00)")
