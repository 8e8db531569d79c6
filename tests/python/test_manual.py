# SPDX-License-Identifier: GPL-3.0-or-later
"""The tutorials do what they say, and mypy accepts every Python example in the manual."""
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from gnuradio import aradc

import companion
from manual import DOCS, FLOWGRAPHS, PICTURES, TUTORIALS, code_blocks, follow
from radios import need_uhd


def words(text):
    return set(re.findall(r"[A-Za-z]{2,}", text))


def numbers_after(start, text):
    line = re.search(rf"^ *{start}(.*)", text, re.M)[1]
    return [float(each) for each in re.findall(r"(?<![\w.+-])\d+\.?\d*", line)]


@pytest.fixture
def followed(tmp_path):
    def printed_by(name):
        steps = follow(name, tmp_path)
        for printed, shown in steps:  # Their numbers vary with the processor.
            assert words(shown or "") <= words(printed), printed
        assert (tmp_path / PICTURES[name]).stat().st_size > 10_000
        return [printed for printed, _ in steps]
    return printed_by


def test_first_allocation(followed):
    solved, compared, run = followed("first-allocation")
    bits, rate = numbers_after("ADC bits", solved), numbers_after("sum rate", solved)[0]
    assert sum(bits) == 24 and len(set(bits)) > 1
    assert rate == numbers_after("pbsca", compared)[-1] > numbers_after("ua", compared)[-1]
    assert numbers_after("sum", run)[:2] == pytest.approx([rate, rate], rel=0.01)


@pytest.mark.parametrize("avg_bits", [3, 1])
def test_file_transfer(tmp_path, avg_bits):
    stored = FLOWGRAPHS["file-transfer"].read_text()
    graph = yaml.safe_load(stored)
    assert len(graph["blocks"]) <= 8 and len(graph["connections"]) <= 8
    assert stored.count("avg_bits: '3'") == 1
    (tmp_path / "file_transfer.grc").write_text(
        stored.replace("avg_bits: '3'", f"avg_bits: '{avg_bits}'"))
    printed, shown = follow("file-transfer", tmp_path)[-1]
    assert printed.endswith(shown)
    for user in 0, 1:
        sent = (tmp_path / f"sent{user}.bin").read_bytes()
        assert len(sent) > 100_000 and (tmp_path / f"received{user}.bin").read_bytes() == sent


def test_own_channels(followed):
    _, run, mean = followed("own-channels")
    assert numbers_after("sum", run)[:2] == pytest.approx([float(mean.split()[0])] * 2, rel=0.01)


def test_own_scheduler(followed, tmp_path):
    _, run = followed("own-scheduler")
    solves = aradc.load_sweep(tmp_path / "comparison")[1]
    best, uniform, own = (np.mean([each["sum_rate"] for each in solves
                                   if (each["algorithm"], each["max_power_dbm"]) == (name, 30)])
                          for name in ("pbsca", "ua", "mine.py:strongest"))
    assert best > uniform > own
    assert numbers_after("predicted", run) == pytest.approx([own, own], rel=0.01)


def test_b210(followed):
    need_uhd()
    _, _, live, replayed, _ = followed("b210")
    assert numbers_after("goodput", live) == numbers_after("goodput", replayed)
    assert numbers_after("goodput", live)[0] > 3


def grc_tutorial_rows(name, columns):
    lines = (TUTORIALS / f"{name}.md").read_text().splitlines()
    rows = [[cell.strip() for cell in line[1:-1].split("|")] for line in lines
            if line.startswith("| ")]
    return [row for row in rows if len(row) == columns][1:]


def label_of(block):
    return block.label.removesuffix(" (old)")  # Later releases of GNU Radio have two Throttles.


@pytest.mark.parametrize("name", ["grc-flowgraph", "file-transfer"])
def test_a_grc_tutorials_tables_give_its_finished_file(name):
    graph = companion.platform().make_flow_graph(str(FLOWGRAPHS[name]))
    assert companion.errors_of(graph) == []
    assert sorted(grc_tutorial_rows(name, 4)) == sorted(
        [label_of(wire.source_block), wire.source_port.name, label_of(wire.sink_block),
         wire.sink_port.name] for wire in graph.connections)
    rows = sorted(grc_tutorial_rows(name, 3))
    drawn = sorted(graph.blocks, key=lambda block: (label_of(block), block.name))
    assert [row[0] for row in rows] == list(map(label_of, drawn))
    for block, (_, settings, _) in zip(drawn, rows):
        told = dict(re.findall(r"(\w[^:,]*): `(.*?)`", settings))
        for key, parameter in block.params.items():
            value = parameter.get_value()
            if parameter.name in told:
                typed = told.pop(parameter.name)
                assert typed == parameter.options.get(value, value)
            elif key != "id" and block.key.startswith("aradc_"):
                assert value == parameter.default, parameter
        assert not told


def test_the_grc_tutorials_slider_moves_the_rate(tmp_path):
    companion.grcc([TUTORIALS / "first_flowgraph.grc"], tmp_path)
    companion.application()
    top = companion.top_block_class(tmp_path, "first_flowgraph")()
    rates = []
    with companion.running(top):
        for bits in 1, 3, 8:
            top.set_avg_bits(bits)
            companion.wait_until(lambda: sum(top.adc.bits()) == 8 * bits)
            rates.append(companion.next_totals(top.meter, 8)["measured_sum_rate"])
    assert rates[0] < rates[1] < rates[2]


def test_mypy_accepts_every_example(tmp_path):
    """The examples of a reference page build on one another, so they are checked as one file."""
    for page in DOCS.rglob("*.md"):
        examples = [text for language, text in code_blocks(page) if language == "python"]
        if page.parent == TUTORIALS:
            for text in examples:
                (tmp_path / text.split()[1]).write_text(text)
        elif examples:
            (tmp_path / f"{page.parent.name}_{page.stem.replace('-', '_')}.py").write_text(
                "\n".join(examples))
    (tmp_path / "mistake.py").write_text("from gnuradio import aradc\naradc.Cell(antenas=8)\n")
    done = subprocess.run(
        [sys.executable, "-m", "mypy", "--config-file", DOCS.parent / "setup.cfg",
         "--allow-untyped-defs", "--check-untyped-defs", "--follow-imports=silent", "."],
        cwd=tmp_path, env={"MYPYPATH": str(Path(aradc.__file__).parents[2])}, text=True,
        capture_output=True)
    assert re.findall(r"^(.+?):\d+: error", done.stdout, re.M) == ["mistake.py"], done.stdout
