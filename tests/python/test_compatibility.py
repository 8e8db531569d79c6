# SPDX-License-Identifier: GPL-3.0-or-later
"""What was written against a release still works.

data/released holds the releases' public names, and the examples folder of each as it was.
"""
import importlib
import sys
import tarfile

import pytest
from gnuradio import aradc
from gnuradio.aradc.cli import main

import interface
from companion import application, grcc, running, top_block_class, wait_until
from radios import need_uhd
from test_install import install, run

RELEASED = interface.ROOT / "tests/python/data/released"
NAMES = interface.stored(RELEASED / "names.txt")


def test_no_public_name_is_gone():
    kept = interface.names(anywhere=True)
    assert sorted(name for name in NAMES - kept if not name.startswith("import ")) == []


def test_no_argument_has_become_required():
    released = {name.split()[1] for name in NAMES if name.startswith("python ")}
    # A further overload may need what it likes.
    kept = interface.names(overloads=1)
    assert [name for name in kept - NAMES
            if name.startswith("python ") and len(parts := name.split()) == 3
            and parts[1] in released and not name.endswith("=") and f"{name}=" not in kept] == []


def test_old_import_paths_give_the_same_objects():
    for _, module, name in (line.split() for line in NAMES if line.startswith("import ")):
        assert getattr(importlib.import_module(module), name) is getattr(aradc, name)
    assert callable(aradc.dashboard)


@pytest.fixture(scope="module", params=["0.1.0", "0.2.0"])
def examples(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    with tarfile.open(RELEASED / f"examples-{request.param}.tar.gz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(folder)
    return folder / "examples"


@pytest.fixture(scope="module")
def compiled(examples):
    grcc(sorted(examples.glob("*.grc")), examples)
    application()
    return examples


def test_every_released_flowgraph_becomes_valid_python(compiled):
    assert all(top_block_class(compiled, path.stem) for path in compiled.glob("*.grc"))


@pytest.mark.parametrize("name", ["adaptive_vs_uniform", "closed_loop", "ofdm_link", "ofdm_usrp"])
def test_a_released_link_delivers(compiled, name):
    if "usrp" in name:
        need_uhd()
    with running(top_block_class(compiled, name)()) as top:
        wait_until(lambda: top.meter.totals()["measured_sum_rate"] > 5)
    assert top.transmitter.refused() == top.adc.refused() == 0


def test_the_released_adc_runs(compiled):
    with running(top_block_class(compiled, "adc_alone")()) as top:
        wait_until(lambda: top.decibels.nitems_written(0))


def test_the_released_remote_scheduler_serves_its_link(compiled, tmp_path):
    addresses = {f"{port}_address": f"ipc://{tmp_path}/{port}" for port in ("csi", "allocation")}
    with running(top_block_class(compiled, "remote_scheduler")(**addresses)), \
            running(top_block_class(compiled, "remote_link")(**addresses)) as link:
        wait_until(lambda: link.meter.totals()["measured_sum_rate"] > 5)


def test_the_released_replay_plays_a_new_recording(compiled, tmp_path, monkeypatch):
    need_uhd()
    monkeypatch.chdir(tmp_path)
    assert main("usrp --args type=aradc_virtual --record link --slots 40".split()) == 0
    with running(top_block_class(compiled, "replay")()) as top:
        wait_until(lambda: top.meter.totals()["measured_sum_rate"] > 5)


def test_the_released_cpp_program_builds_and_solves(examples, tmp_path):
    install(tmp_path / "prefix")
    run("cmake", "-S", examples / "cpp", "-B", tmp_path, f"-DCMAKE_PREFIX_PATH={tmp_path}/prefix",
        f"-DPYTHON_EXECUTABLE={sys.executable}")
    run("cmake", "--build", tmp_path)
    expected = aradc.solve(aradc.Cell().channel, max_power_dbm=30).sum_rate
    assert float(run(tmp_path / "solve_a_drop").split()[0]) == pytest.approx(expected, rel=1e-5)
