# SPDX-License-Identifier: GPL-3.0-or-later
"""What mypy and help() know of the compiled module."""
import ast
import pydoc
import re
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio import aradc
from gnuradio.aradc.defaults import DEFAULTS

from interface import ROOT
from test_install import install, python_path

START = """\
import numpy as np
from gnuradio import aradc
channel = aradc.Cell(antennas=8, candidates=4, radius_m=100).drop(0)
found = aradc.solve(channel, chains=2, streams=2)
"""

CORRECT = """\
for algorithm in "pbsca", "ua":
    aradc.solve(channel, np.int64(2), 2, algorithm=algorithm, max_power_dbm=np.full(4, 20.0))
found.bits = [3, 4]
rate: float = found.replace(slot=3).sum_rate + found.sinr_db.mean()
adc = aradc.ar_adc(2, bits=found.bits, level_dbm=None)
adc.set_min_output_buffer(4096)
aradc.scheduler(8, 2, 4, 2, algorithm=lambda channel, **settings: found).set_avg_bits(2.5)
samples: int = aradc.OfdmFrame(8, 2, 4, 2, fft_size=32, prefix=8).fft_size
"""

MISTAKES = {
    "aradc.solve(channel, avg_bit=3)": 'Unexpected keyword argument "avg_bit"',
    "aradc.solve(channel, dedline_ms=3)": 'Unexpected keyword argument "dedline_ms"',
    "found.sumrate": 'has no attribute "sumrate"',
    "found.replace(bit=[1, 2])": 'Unexpected keyword argument "bit"',
    "aradc.ar_adc(chains='32')": 'Argument "chains" to "ar_adc" has incompatible type',
    "aradc.ar_adc(32, bits='3')": 'Argument "bits" to "ar_adc" has incompatible type',
    "aradc.transmitter(4, slot_length=[1.5])": 'Argument "slot_length" to "transmitter" has',
    "aradc.mmse_beamformer(2, 2).set_alocation(found)": 'has no attribute "set_alocation"',
    "aradc.slove(channel)": 'has no attribute "slove"',
}


@pytest.fixture(scope="module")
def complaints(tmp_path_factory):
    """By file and line, what mypy says of a user's programs, given the installed package."""
    folder = tmp_path_factory.mktemp("typed")
    install(folder / "prefix")
    readme = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)
    programs = {"readme.py": readme[0], "correct.py": START + CORRECT,
                "mistakes.py": START + "\n".join(MISTAKES)}
    for name, text in programs.items():
        (folder / name).write_text(text)
    done = subprocess.run([sys.executable, "-m", "mypy", *programs], cwd=folder, text=True,
                          capture_output=True, env={"PYTHONPATH": python_path(folder / "prefix")})
    assert done.returncode == 1 and "checked 3 source files" in done.stdout, done
    return {(file, int(line)): text
            for file, line, text in re.findall(r"^(.+?):(\d+): error: (.*)", done.stdout, re.M)}


def test_mypy_accepts_correct_programs(complaints):
    exec(START + CORRECT, {})
    assert {where: text for where, text in complaints.items() if where[0] != "mistakes.py"} == {}


@pytest.mark.parametrize("number, mistake", list(enumerate(MISTAKES)))
def test_mypy_rejects(complaints, number, mistake):
    assert MISTAKES[mistake] in complaints["mistakes.py", START.count("\n") + 1 + number]


def test_nothing_public_is_left_without_a_type():
    stub = ast.parse(Path(aradc.aradc_python.__file__).with_name("aradc_python.pyi").read_text())
    untyped = []
    for top in stub.body:
        if getattr(top, "name", "_").startswith("_"):
            continue
        for node in ast.walk(top):
            if isinstance(node, ast.FunctionDef) and not re.match("_[^_]", node.name):
                kinds = [each.annotation for each in ast.walk(node.args)
                         if isinstance(each, ast.arg) and each.annotation]
                if {re.sub(r" \| None$", "", ast.unparse(each))
                        for each in (*kinds, node.returns)} & {"object", "Any"}:
                    untyped.append(f"{top.name}.{node.name}")
    assert untyped == [], "add keywords_of() to the binding, or a line to codegen/stub_types.py"


def help_of(subject):
    return pydoc.plain(pydoc.render_doc(subject))


@pytest.mark.parametrize("block", DEFAULTS)
def test_help_shows_every_keyword_with_its_default(block):
    shown = dict(re.findall(r"^[ |]+(\w+): .* = (.*)$",
                            help_of(getattr(aradc, block, aradc.OfdmFrame)), re.M))
    settings = aradc.aradc_python._defaults[block]
    assert {name: shown.get(name) for name in settings} == {
        name: repr(default) for name, default in settings.items()}


def test_help_shows_the_headers_comments_and_the_units():
    assert re.search(r"deadline_ms: float = 0.0\n +The time allowed[^[]*\[ms\]",
                     help_of(aradc.solve))
    assert re.search(r"path_loss_db: float = 72.0\n[ |]+path loss at one metre \[dB\]",
                     help_of(aradc.Cell))
    assert re.search(r"level_dbm\n[ |]+the input power to scale for", help_of(aradc.ar_adc))
