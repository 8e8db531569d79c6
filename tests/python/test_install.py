# SPDX-License-Identifier: GPL-3.0-or-later
"""Installs into a private prefix, uses it with nothing of the build in reach, and uninstalls."""
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio import aradc

BUILD = Path(shutil.which("aradc")).parents[1]


def run(*command, **environment):
    bare = {name: value for name, value in os.environ.items()
            if name not in ("PYTHONPATH", "GRC_BLOCKS_PATH", "PYTHONDONTWRITEBYTECODE")}
    done = subprocess.run(command, capture_output=True, text=True, env={**bare, **environment})
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(prefix):
    run("cmake", "--install", BUILD, "--prefix", prefix)


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """Moved after installing, so that no path written into a file can help."""
    folder = tmp_path_factory.mktemp("installed")
    install(folder / "before")
    return (folder / "before").rename(folder / "my prefix")


def python_path(prefix):
    return str(next(prefix.glob("**/gnuradio/aradc/__init__.py")).parents[2])


def test_the_command_runs(prefix):
    assert "measured" in run(prefix / "bin/aradc", "run", "--slots", "1")


def test_the_import_loads_the_installed_library(prefix):
    maps = run(sys.executable, "-c", "from gnuradio import aradc; "
               "print(open('/proc/self/maps').read())", PYTHONPATH=python_path(prefix))
    loaded = [line for line in maps.splitlines() if "aradc" in line]
    assert loaded and all(str(prefix) in line for line in loaded)


def test_grcc_compiles_an_installed_example(prefix, tmp_path):
    example = next((prefix / "share/gr-aradc/examples").glob("*closed_loop*.grc"))
    run("grcc", "-o", tmp_path, example, PYTHONPATH=python_path(prefix), HOME=str(tmp_path),
        GRC_BLOCKS_PATH=str(prefix / "share/gnuradio/grc/blocks"))
    assert "aradc.scheduler(" in next(tmp_path.glob("*closed_loop*.py")).read_text()


def test_a_cpp_program_finds_the_package_and_solves(prefix, tmp_path):
    run("cmake", "-S", prefix / "share/gr-aradc/examples/cpp", "-B", tmp_path,
        f"-DCMAKE_PREFIX_PATH={prefix}", f"-DPYTHON_EXECUTABLE={sys.executable}")
    run("cmake", "--build", tmp_path)
    expected = aradc.solve(aradc.Cell().channel, max_power_dbm=30).sum_rate
    assert float(run(tmp_path / "solve_a_drop").split()[0]) == pytest.approx(expected, rel=1e-5)


def test_uninstalling_leaves_what_was_there_and_nothing_else(tmp_path):
    (tmp_path / "bin").mkdir()
    (tmp_path / "share/gnuradio/grc/blocks").mkdir(parents=True)
    (tmp_path / "share/gnuradio/grc/blocks/other.block.yml").touch()
    before = sorted(tmp_path.rglob("*"))
    install(tmp_path)
    run(tmp_path / "bin/aradc", "--version")
    install(tmp_path)
    run(tmp_path / "share/gr-aradc/uninstall")
    assert sorted(tmp_path.rglob("*")) == before
