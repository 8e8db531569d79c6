# SPDX-License-Identifier: GPL-3.0-or-later
"""The examples, compiled by grcc and run without a display."""
import json
import re
import socket
import subprocess
import sys

import numpy as np
import pytest
import yaml
from gnuradio import aradc, blocks

from companion import ROOT, application, grcc, next_totals, running, top_block_class, wait_until
from radios import need_uhd

EXAMPLES = {path.stem: path for path in sorted((ROOT / "examples").glob("*.grc"))}

# The mean squared error of the best quantizers for a unit Gaussian, by depth.
LLOYD_MAX = {1: 0.3634, 3: 0.03454}
UNIFORM = {4: 0.01154}


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    return folder, grcc(EXAMPLES.values(), folder)


@pytest.fixture
def example(compiled, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    application()

    def make(name, **parameters):
        top = top_block_class(compiled[0], name)(**parameters)
        top.show()
        made.append(top)
        return top

    made = []
    yield make
    for top in made:
        top.hide()  # Or its dashboard goes on drawing through the tests that follow.


def test_grcc_has_no_warnings(compiled):
    # GNU Radio 3.10.5 does not have the block that later releases want in the throttle's place.
    said = re.sub(r"Warning: The block '\w*throttle\w*' is deprecated", "", compiled[1])
    assert "warning" not in said.lower()


@pytest.mark.parametrize("name", EXAMPLES)
def test_example_compiles_and_explains_itself(compiled, name):
    compile((compiled[0] / f"{name}.py").read_text(), name, "exec")
    stored = yaml.safe_load(EXAMPLES[name].read_text())
    assert stored["options"]["parameters"]["description"]
    assert any(block["parameters"]["comment"] for block in stored["blocks"])
    keys = [block["id"] for block in stored["blocks"]]
    assert any(re.match("qtgui_.*sink|aradc_dashboard", key) for key in keys)
    assert not ({"aradc_base_station", "aradc_user_terminals"} & {*keys}
                and "virtual_source" in keys)
    assert f"{name}.grc" in (ROOT / "docs/grc.md").read_text()


def test_adc_alone_reads_out_the_published_distortion(example):
    top = example("adc_alone")
    readout = blocks.probe_signal_f()
    top.connect(top.decibels, readout)
    top.set_samp_rate(1e6)
    with running(top):
        for quantizer, table in ("lloyd-max", LLOYD_MAX), ("uniform", UNIFORM):
            for bits, error in table.items():
                top.set_quantizer(quantizer)
                top.set_bits(bits)
                settled = top.adc.nitems_written(0) + 300_000
                wait_until(lambda: readout.nitems_read(0) > settled)
                assert readout.level() == pytest.approx(-10 * np.log10(error), abs=0.4)


def test_closed_loop_delivers_its_prediction_and_follows_the_slider(example):
    top = example("closed_loop")
    chosen = blocks.vector_sink_c()
    top.connect(top.one_user, chosen)
    with running(top):
        before = next_totals(top.meter, 3)
        allocation = top.beamformer.current_allocation()
        assert sum(top.adc.bits()) == 3 * 32
        wait_until(top.dashboard.frames)
        top.set_avg_bits(1)
        wait_until(lambda: top.beamformer.current_allocation().bits.max() == 1)
        after = next_totals(top.meter, 3)
        assert top.adc.bits() == [1] * 32
    for totals in before, after:
        assert totals["measured_sum_rate"] == pytest.approx(totals["predicted_sum_rate"], rel=0.2)
    assert before["measured_sum_rate"] == pytest.approx(before["predicted_sum_rate"], rel=0.02)
    assert after["measured_sum_rate"] < 0.7 * before["measured_sum_rate"]
    assert allocation.digital_combiner_applied and top.user in allocation.users
    assert np.mean(np.abs(chosen.data()[:4096]) ** 2) == pytest.approx(1, abs=0.1)


def test_adaptive_bits_beat_uniform_bits_on_the_same_channel(example):
    top = example("adaptive_vs_uniform")
    figures = top.dashboard.widget().figures
    with running(top):
        adaptive, uniform = (next_totals(meter, 3)["measured_sum_rate"]
                             for meter in (top.meter, top.meter_uniform))
        wait_until(figures.gain.isVisible)
    np.testing.assert_array_equal(top.channel.positions(), top.channel_uniform.positions())
    assert top.adc_uniform.bits() == [3] * 32
    assert sum(top.adc.bits()) == 3 * 32 and len(set(top.adc.bits())) > 1
    assert adaptive > 1.05 * uniform
    shown_percent = float(figures.gain.value.text().removesuffix(" %"))
    assert shown_percent == pytest.approx(100 * (adaptive / uniform - 1), abs=2)
    for beamformer in top.beamformer, top.beamformer_uniform:
        assert top.user in beamformer.current_allocation().users


def test_ofdm_link_locks_and_obeys_the_dashboard(example):
    top = example("ofdm_link")
    with running(top):
        wait_until(lambda: top.meter.totals()["slots"] > 10)
        totals = next_totals(top.meter, 10)
        assert top.receiver.locked()
        top.dashboard.widget().controls.inputs["streams"].setValue(1)
        wait_until(lambda: len(top.adc.current_allocation().users) == 1)
    assert totals["predicted_sum_rate"] > 10
    assert totals["measured_sum_rate"] == pytest.approx(totals["predicted_sum_rate"], rel=0.2)
    assert totals["bit_errors"] < 0.02 * totals["data_bits"]


def metered(top):
    """Measures the symbols of a coded example, whose users send test bytes."""
    top.meter = aradc.link_meter(top.streams)
    top.connect(getattr(top, "station", None) or top.decoder, top.meter)
    return top


def test_the_separate_blocks_close_the_loop_and_obey_the_dashboard(example):
    top = metered(example("separate_blocks"))
    with running(top):
        wait_until(lambda: top.meter.totals()["slots"] > 10)
        totals = next_totals(top.meter, 10)
        top.dashboard.widget().controls.inputs["streams"].setValue(1)
        wait_until(lambda: len(top.adc.current_allocation().users) == 1)
    assert totals["measured_sum_rate"] == pytest.approx(totals["predicted_sum_rate"], rel=0.2)
    assert min(top.decoder.totals(user)["bytes"] for user in (0, 1)) > 10_000
    assert top.scheduler.settings()["delay_slots"] == 2


def test_the_usrp_twin_closes_its_loop_on_the_virtual_radio(example):
    need_uhd()
    top = metered(example("ofdm_usrp"))
    with running(top):
        wait_until(lambda: top.meter.totals()["slots"])
        totals = next_totals(top.meter, 5)
    assert totals["predicted_sum_rate"] > 10
    assert totals["measured_sum_rate"] == pytest.approx(totals["predicted_sum_rate"], rel=0.15)
    assert not any(top.radio_out.status().values())


def test_the_codebook_example_delivers_what_it_predicts(example):
    need_uhd()
    top = metered(example("codebook_usrp"))
    with running(top):
        wait_until(lambda: top.meter.totals()["slots"])
        totals = next_totals(top.meter, 5)
    assert totals["predicted_sum_rate"] > 6
    assert totals["measured_sum_rate"] == pytest.approx(totals["predicted_sum_rate"], rel=0.1)


def test_replay_plays_the_recording_that_its_comment_says_to_make(example):
    need_uhd()
    (comment,) = [block["parameters"]["comment"] for block in
                  yaml.safe_load(EXAMPLES["replay"].read_text())["blocks"]
                  if block["name"] == "recording"]
    command = [*comment.splitlines()[-1].split(), "--slots", "40", "--json"]
    live = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    top = metered(example("replay"))
    with running(top):
        wait_until(lambda: top.meter.totals()["slots"] == live["measured_slots"])
    assert top.meter.totals()["measured_sum_rate"] == live["measured_sum_rate"] > 10
    assert sum(top.station.totals(user)["bytes"] for user in range(4)) > 100_000


def free_addresses(count):
    holders = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    addresses = [f"tcp://127.0.0.1:{holder.getsockname()[1]}" for holder in holders]
    for holder in holders:
        holder.close()
    return addresses


def test_a_scheduler_in_another_process_serves_the_link(compiled, example):
    csi, allocations = free_addresses(2)
    top = example("remote_link", csi_address=csi, allocation_address=allocations)
    with running(top):
        wait_until(lambda: top.meter.totals()["slots"])
        assert top.beamformer.current_allocation() is None
        scheduler = subprocess.Popen([sys.executable, compiled[0] / "remote_scheduler.py",
                                      "--csi-address", csi, "--allocation-address", allocations])
        try:
            wait_until(lambda: getattr(top.beamformer.current_allocation(), "id", 0) > 2)
            totals = next_totals(top.meter, 4)
        finally:
            scheduler.kill()
            scheduler.wait()
        assert next_totals(top.meter, 3)["measured_sum_rate"] > 0  # The link outlives it.
    assert totals["predicted_sum_rate"] > 10
    assert totals["measured_sum_rate"] == pytest.approx(totals["predicted_sum_rate"], rel=0.1)
    assert top.transmitter.refused() == 0
