# SPDX-License-Identifier: GPL-3.0-or-later
"""Every example still compiles and delivers once its size variables are changed."""
import pytest
import yaml
from gnuradio.aradc.cli import main

from companion import ROOT, application, grcc, running, top_block_class, wait_until
from radios import need_uhd, virtual

NAMES = ("antennas", "chains", "candidates", "streams")
STORED = {path.stem: path.read_text() for path in sorted((ROOT / "examples").glob("*.grc"))
          if "- name: antennas\n" in path.read_text()}


@pytest.fixture(scope="module", params=[(1, 1, 1, 1), (10, 5, 5, 3)], ids=["least", "odd"])
def resized(request, tmp_path_factory):
    folder, sizes = tmp_path_factory.mktemp("resized"), dict(zip(NAMES, request.param))
    for name, text in STORED.items():
        graph = yaml.safe_load(text)
        for block in graph["blocks"]:
            if block["name"] in sizes:
                block["parameters"]["value"] = str(sizes[block["name"]])
        (folder / f"{name}.grc").write_text(yaml.safe_dump(graph))
    grcc(sorted(folder.glob("*.grc")), folder)
    application()
    return folder, sizes


def virtual_of(sizes):
    need_uhd()
    return virtual(rx_channels=sizes["antennas"], tx_channels=sizes["candidates"])


def assert_delivers(top):
    with running(top):
        wait_until(lambda: top.meter.totals()["measured_sum_rate"] > 0)
        wait_until(top.dashboard.frames)
    top.hide()
    assert top.adc.refused() == 0


def assert_delivers_bytes(top):
    with running(top):
        wait_until(lambda: top.dashboard.widget().figures.rate.value.text().strip("–0. Mbit/s"))
        wait_until(top.dashboard.frames)
    top.hide()


def shown(folder, name, /, **parameters):
    top = top_block_class(folder, name)(**parameters)
    top.show()
    return top


@pytest.mark.parametrize("name", ["adaptive_vs_uniform", "closed_loop", "ofdm_link"])
def test_a_simulated_link(resized, name):
    assert_delivers(shown(resized[0], name))


def test_the_separate_blocks(resized):
    assert_delivers_bytes(shown(resized[0], "separate_blocks"))


@pytest.mark.parametrize("name", ["ofdm_usrp", "codebook_usrp"])
def test_the_link_on_the_virtual_radio(resized, name):
    need_uhd()
    assert_delivers_bytes(shown(resized[0], name, args=virtual()))


def test_the_replay_of_a_recording_of_that_size(resized):
    folder, sizes = resized
    assert main(["usrp", "--args", virtual_of(sizes), "--slots", "40", "--record", f"{folder}/link",
                 "--code=ldpc", *(f"--{name}={size}" for name, size in sizes.items())]) == 0
    assert_delivers_bytes(shown(folder, "replay", recording=f"{folder}/link"))


def test_the_remote_pair(resized, tmp_path):
    addresses = {f"{port}_address": f"ipc://{tmp_path}/{port}" for port in ("csi", "allocation")}
    with running(top_block_class(resized[0], "remote_scheduler")(**addresses)):
        assert_delivers(shown(resized[0], "remote_link", **addresses))


def test_the_testbed_pair(resized, tmp_path):
    need_uhd()
    args = f"type=aradc_virtual,air={tmp_path}/air"
    station = shown(resized[0], "testbed_base_station", args=args, address="tcp://127.0.0.1:*",
                    folder=str(tmp_path))
    user = top_block_class(resized[0], "testbed_user")(args=args, address=station.grants.address)
    with running(user), running(station):
        wait_until(lambda: user.terminal.totals(0)["acknowledged_bytes"])
    station.hide()
    assert (tmp_path / "user0-001.bin").stat().st_size >= \
        user.terminal.totals(0)["acknowledged_bytes"]
