# SPDX-License-Identifier: GPL-3.0-or-later
"""What ./quickstart does on each kind of system, with stand-ins for the programs that it calls."""
import re
import shutil
import subprocess

import pytest
import yaml
from gnuradio import aradc

from interface import ROOT

CONDA_PACKAGES = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]


@pytest.fixture
def quickstart(tmp_path):
    """Runs it with only the named programs, which do nothing. Gives its result and their calls."""
    folder, log = tmp_path / "bin", tmp_path / "calls"
    folder.mkdir()
    for name in "dirname", "cat", "sed", "nproc", "mkdir", "rm", "env":
        (folder / name).symlink_to(shutil.which(name))

    def run(command, programs, **environment):
        log.write_text("")
        for name in programs.split():
            (folder / name).write_text(f'#!/bin/sh\necho {name} "$@" >>"{log}"\n')
            (folder / name).chmod(0o755)
        done = subprocess.run([ROOT / "quickstart", command], capture_output=True, text=True, env={
            "PATH": str(folder), "ARADC_BUILD_DIR": str(tmp_path / "build"), **environment})
        return done, log.read_text()
    return run


def conda_environment(folder, packages, name="radio"):
    (folder / "conda-meta").mkdir(parents=True)
    for package in packages:
        (folder / f"conda-meta/{package.partition('=')[0]}-1.0-0.json").touch()
    return {"CONDA_PREFIX": str(folder), "CONDA_DEFAULT_ENV": name}


ALL = "cmake ctest mamba sudo apt-get dpkg-query"


def test_under_conda_only_what_is_missing_is_installed_and_without_root(quickstart, tmp_path):
    active = conda_environment(tmp_path / "env", set(CONDA_PACKAGES) - {"pyqt", "pytest"})
    done, calls = quickstart("build", ALL, **active)
    assert done.returncode == 0 and "sudo" not in calls and "apt-get" not in calls
    assert re.search(f"^mamba install .*{tmp_path}/env .*conda-forge pyqt$", calls, re.M)
    assert f"-DCMAKE_INSTALL_PREFIX={tmp_path}/env" in calls
    assert "conda-forge pyqt pytest\n" in quickstart("test", ALL, **active)[1]


@pytest.mark.parametrize("packages, installer", [([], "apt-get"), (["gnuradio-core"], "mamba")])
def test_a_base_environment_counts_only_with_gnu_radio(quickstart, tmp_path, packages, installer):
    calls = quickstart("build", ALL, **conda_environment(tmp_path / "env", packages, "base"))[1]
    assert re.findall(r"(apt-get|mamba) install", calls) == [installer]


def test_another_environment_starts_cmake_afresh(quickstart, tmp_path):
    first, second = (conda_environment(tmp_path / name, CONDA_PACKAGES) for name in "ab")
    quickstart("build", ALL, **first)
    (tmp_path / "build/CMakeCache.txt").touch()
    assert "-G Ninja" not in quickstart("build", ALL, **first)[1]
    assert "-G Ninja" in quickstart("build", ALL, **second)[1]


def test_an_unknown_system_is_told_all_that_it_lacks(quickstart):
    done, calls = quickstart("run", "cmake")
    assert done.returncode == 1 and not calls
    lacking = re.findall(r"^  (?:the program )?(\S+)", done.stderr, re.M)
    assert lacking == ["c++", "ninja", "GNU"]


def test_cmake_names_every_missing_library(tmp_path):
    hidden = [f"-DCMAKE_DISABLE_FIND_PACKAGE_{name}=ON" for name in ("hwy", "Eigen3")]
    done = subprocess.run(["cmake", "-S", ROOT, "-B", tmp_path, *hidden], capture_output=True,
                          text=True)
    assert done.returncode and "Eigen 3.4" in done.stderr and "Highway" in done.stderr
    assert "Boost's headers" not in done.stderr


@pytest.mark.parametrize("file", ["CITATION.cff", "MANIFEST.yml", "conda/recipe.yaml"])
def test_the_version_is_the_same_everywhere(file):
    assert re.findall(r"^ *version: (.*)", (ROOT / file).read_text(), re.M) == [aradc.version]
