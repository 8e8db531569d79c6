# SPDX-License-Identifier: GPL-3.0-or-later
"""Subarrays with a table of 64 beams, in the virtual USRP."""
import itertools
import json
import shutil
import subprocess

import numpy as np
import pmt
import pytest
from gnuradio import aradc, blocks
from gnuradio.aradc.radio.measure import capture
from radios import FREQUENCY, RATE, fit, need_uhd, qpsk, run_until, virtual

need_uhd()
ELEMENTS = 8
CODEBOOK = np.pi * np.outer(np.linspace(-1, 1, 64, endpoint=False), np.arange(ELEMENTS))
FRAME = aradc.OfdmFrame(2 * ELEMENTS, 2, 2, 2, wiring="subarray", codebook=CODEBOOK,
                        slot_symbols=250)
SWITCHINGS = {"parallel": aradc.BeamSwitching(), "steps": aradc.BeamSwitching("steps"),
              "serial": aradc.BeamSwitching("serial", words=range(0x180, 0x1c0))}


def make_loop(switching, beam_switch, **settings):
    args = virtual(model="x310", shifter_antennas=2 * ELEMENTS, beam_switch=beam_switch, snr_db=10,
                   buffer=16384)
    return aradc.UsrpLoop(FRAME, args, RATE, FREQUENCY, 0, load=aradc.virtual_phase_shifters(args),
                          rx={"switching": switching, "timeout_ms": 60e3}, min_bits=4,
                          max_bits=4, avg_bits=4, **settings)


@pytest.mark.parametrize("kind", SWITCHINGS)
def test_each_way_of_switching_delivers_the_predicted_rate(kind):
    loop, late = make_loop(SWITCHINGS[kind], kind), []

    def is_done():  # Once the streams have stopped, time no longer waits for the last writes.
        late.append(loop.rx.radio.get_mboard_sensor("late_gpio_writes", 0).to_int())
        return loop.link.meter.totals()["slots"] >= 10

    run_until(loop, is_done)
    totals = loop.link.meter.totals()
    assert totals["predicted_sum_rate"] > 8 and not loop.fault
    assert totals["measured_sum_rate"] == pytest.approx(totals["predicted_sum_rate"], rel=0.1)
    assert late[-1] == 0


def true_channel():
    """Antennas x users, through a radio of the same seed, one antenna at a time."""
    args = virtual(model="x310", shifter_antennas=2 * ELEMENTS, snr_db=80, delay=0)
    rx = aradc.usrp_receiver(args, 2, RATE, FREQUENCY, gpio_bank="FP0A")
    tx = aradc.usrp_transmitter(args, 2, RATE, FREQUENCY, 0)
    load = aradc.virtual_phase_shifters(args)
    sent, parts = qpsk(1000, 2), []
    for element in range(ELEMENTS):
        codes = np.full((2 * ELEMENTS, 2), -1)
        codes[element, 0] = codes[ELEMENTS + element, 1] = 0
        load(0, codes, 1)
        rx.select_entry(0)
        parts.append(fit(sent, capture(rx, 1000, tx, sent))[0])
    return np.transpose(parts, (2, 0, 1)).reshape(-1, 2)


def sum_rate(channel, beams, powers):
    """Linear MMSE behind ADCs of 4 bits, with their distortion taken as noise."""
    weights = np.exp(-1j * CODEBOOK[np.array(beams)])
    heard = np.einsum("...ce,ceu->...cu", weights, channel.reshape(2, -1, 2)) * np.sqrt(powers)
    noise = ELEMENTS * 10 ** (-45 / 10)
    noise = noise + 0.009497 / (1 - 0.009497) * (np.sum(np.abs(heard) ** 2, -1) + noise)
    gram = np.eye(2) + np.swapaxes(heard.conj(), -1, -2) @ (heard / noise[..., None])
    return -np.log2(np.linalg.inv(gram).diagonal(0, -1, -2).real).sum(-1)


def test_the_sounded_beams_are_as_good_as_an_exhaustive_search_of_the_true_channel():
    loop, store = make_loop(None, "parallel"), blocks.message_debug()
    loop.msg_connect(loop.link.scheduler, "allocation", store, "store")
    run_until(loop, lambda: loop.link.meter.totals()["slots"] >= 10)
    messages = map(store.get_message, range(store.num_messages()))
    *_, chosen = (aradc.Allocation.from_pmt(each) for each in messages
                  if pmt.dict_has_key(each, pmt.intern("beams")))
    channel, full = true_channel(), 10 ** (-15 / 10)
    pairs = list(itertools.product(range(64), repeat=2))
    best = max(sum_rate(channel, pairs, full * np.array(powers)).max()
               for powers in itertools.product([0, 0.25, 0.5, 1], repeat=2))
    assert sum_rate(channel, chosen.beams, full * chosen.power_fraction) > 0.99 * best
    assert loop.link.meter.totals()["measured_sum_rate"] == pytest.approx(best, rel=0.1)


def test_an_array_that_is_switched_the_wrong_way_does_not_deliver():
    loop = make_loop(SWITCHINGS["serial"], "steps")
    run_until(loop, lambda: loop.link.receiver.slots() >= 25)
    assert loop.link.meter.totals()["measured_sum_rate"] < 6


@pytest.mark.parametrize("switching, message", [
    (aradc.BeamSwitching(beams=128), "needs 14 GPIO lines"),
    (aradc.BeamSwitching(beams=32), "the codebook has 64 beams"),
    (aradc.BeamSwitching("serial", words=[1, 2]), "one for each of the 64"),
    (aradc.BeamSwitching("serial", word_bits=5), "word_bits"),
    (aradc.BeamSwitching("morse"), "parallel, steps, serial")])
def test_a_switching_that_cannot_work_is_refused(switching, message):
    with pytest.raises(ValueError, match=message):
        make_loop(switching, "parallel")


def test_the_command_takes_a_file_and_the_drivers_switching_and_its_recording_replays(tmp_path):
    np.savetxt(tmp_path / "beams.csv", np.degrees(CODEBOOK) % 360, "%.1f", ",")
    (tmp_path / "lab.py").write_text("from gnuradio import aradc\n"
                                     "switching = aradc.BeamSwitching('steps', beams=64)\n")

    def result_of(flags):
        done = subprocess.run([shutil.which("aradc"), *flags.split(), "--json"], cwd=tmp_path,
                              capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    live = result_of("usrp --args type=aradc_virtual,model=b210 --phase-shifters external "
                     "--antennas 16 --chains 2 --codebook beams.csv --driver lab.py --slots 50 "
                     "--timeout-ms 60000 --record a")
    assert live["measured_sum_rate"] == pytest.approx(live["predicted_sum_rate"], rel=0.1)
    assert result_of("replay a")["measured_sum_rate"] == live["measured_sum_rate"] > 5
