# SPDX-License-Identifier: GPL-3.0-or-later
"""What ofdm_receiver tells the scheduler and the MAC, and the frames that it takes."""
import numpy as np
import pytest
from gnuradio import aradc

from air import LENGTH, SPACING_HZ, SmallLink, between
from streams import Recording, noise


@pytest.mark.parametrize("snr_db, bits", [(-5, 3), (50, 1)])
def test_users_without_a_path_are_zero_and_never_scheduled(snr_db, bits):
    gains = noise(np.random.default_rng(0), 8, 6) * [1, 0, 0, 0, 0, 0]
    top = SmallLink(slots=60, candidates=6, snr_db=snr_db, avg_bits=bits,
                    channel={"channels": gains})
    top.run()
    channels = [aradc.csi_from_pmt(top.csi[slot])[0] for slot in range(5, 60, 5)]
    assert all(each[:, 0].any() and not each[:, 1:].any() for each in channels)
    assert {tuple(report["users"]) for report in top.reports.dicts()} == {(0,)}


def test_status_tells_each_candidates_timing_and_carrier():
    offsets = np.array([0.02, -0.01, 0])
    gains = noise(np.random.default_rng(0), 8, 3) * [1, 1, 0]
    top = SmallLink(slots=7, candidates=3, channel={
        "channels": gains, "delay_samples": [0, 3, 0], "carrier_offset_hz": offsets * SPACING_HZ})
    top.run()
    # The first sounding comes before any timing advance, and the last slot after it.
    sounded, plain = top.status.dicts()[0:7:6]
    assert list(sounded["heard"]) == [1, 1, 0] and "heard" not in plain
    np.testing.assert_allclose(sounded["arrival"], [0, 3, 0], atol=0.05)
    np.testing.assert_allclose(sounded["sounding_carrier_offset"], offsets, atol=1e-3)
    np.testing.assert_allclose(sounded["sounding_fit"], [1, 1, 0], atol=0.03)
    np.testing.assert_allclose(plain["timing_error"], [0, 0], atol=0.05)
    assert plain["decoded"] and "reason" not in plain


def test_status_and_counters_tell_why_slots_were_lost():
    top = SmallLink(slots=14, spoiler={
        "lost": [(6 * LENGTH + 5000, 6 * LENGTH + 5100)], "timed": True,
        "change": between(11 * LENGTH, 10**9, lambda part: 0)})
    top.run()
    reasons = {each["slot"]: each["reason"] for each in top.status.dicts() if "reason" in each}
    last = top.link.receiver.slots() - 1
    assert reasons == {6: "gap", **dict.fromkeys(range(11, last + 1), "no lock")}
    assert top.link.receiver.damaged_slots() == 1
    assert top.link.receiver.slots_without_lock() == last - 10 >= 2


def test_threads_change_no_symbol():
    outputs = []
    for threads in 1, 3:
        top = SmallLink(slots=8, candidates=3, threads=threads)
        symbols = Recording(top, top.link.receiver)
        top.run()
        outputs.append(symbols.samples)
    assert len(outputs[0]) > 0
    np.testing.assert_array_equal(*outputs)


def test_a_codebook_is_swept_on_every_subarray():
    table = np.random.default_rng(0).uniform(0, 6, (5, 4))
    frame = aradc.OfdmFrame(8, 2, 2, 2, wiring="subarray", codebook=table, phase_bits=2)
    assert frame.beam_sets == 5
    np.testing.assert_array_equal(frame.sounding_phases(3), np.tile(table[3], (2, 2)).T)
    assert aradc.OfdmFrame(8, 2, 2, 2, **frame.settings()).codebook == table.ravel().tolist()


@pytest.mark.parametrize("sizes, settings, cause", [
    ((8, 4, 4096, 2), {"slot_symbols": 13000}, "limit is 4 GiB"),
    ((1024, 256, 256, 256), {"fft_size": 4096, "prefix": 512, "slot_symbols": 200}, "4 GiB"),
    ((8, 2, 2, 2), {"codebook": np.zeros((5, 4))}, "subarray"),
    ((8, 2, 2, 2), {"codebook": np.zeros((5, 3)), "wiring": "subarray"}, "beams of 4 phases"),
    ((8, 2, 2, 2), {"codebook": np.zeros((4, 3)), "wiring": "subarray"}, "beams of 4 phases"),
    ((8, 2, 2, 2), {"codebook": [0, 0, 0, np.nan], "wiring": "subarray"}, "finite"),
    ((8, 2, 2, 2), {"codebook": np.zeros((64, 4)), "wiring": "subarray"}, "slot_symbols"),
    ((8, 2, 2, 2), {"sounding_bits": [0, 0]}, "some chain on")])
def test_frames_that_cannot_work_are_refused_in_one_line(sizes, settings, cause):
    with pytest.raises(ValueError, match=rf"^.*{cause}.*$"):
        aradc.OfdmFrame(*sizes, **settings)
