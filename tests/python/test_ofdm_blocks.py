# SPDX-License-Identifier: GPL-3.0-or-later
"""The OFDM frame, the transmitter and the framer, each on its own."""
import numpy as np
import pmt
import pytest
from gnuradio import aradc, blocks, gr

from air import time_tag
from streams import (Chopper, Messages, Recording, noise, post, random_allocation, source_of, tag,
                     wait_until)

SHORT = dict(fft_size=32, prefix=5, slot_symbols=30, pilot_symbols=3, sounding_period=2)


@pytest.mark.parametrize("sizes", [(96, 32, 40, 16), (64, 16, 40, 8), (8, 4, 4, 2), (7, 5, 3, 3)])
def test_default_frame_keeps_to_its_budget(sizes):
    frame = aradc.OfdmFrame(*sizes)
    data = sum(len(frame.data_positions(slot)) for slot in range(5))
    assert frame.slot_length == 10000 and frame.sounds(0) and frame.sounds(5)
    assert frame.overhead == pytest.approx(1 - data * 80 / 50000) and frame.overhead <= 0.2
    for slot in 0, 1:
        ends = np.cumsum([0] + [part.length for part in frame.segments(slot)])
        assert [part.start for part in frame.segments(slot)] + [10000] == list(ends)
    assert [part.beam_set for part in frame.segments(0) if part.kind == "sounding"] == \
        list(range(-(-sizes[0] // sizes[1])))
    beams = np.exp(1j * np.hstack([frame.sounding_phases(i) for i in range(frame.beam_sets)]))
    np.testing.assert_allclose(beams @ beams.conj().T, beams.shape[1] * np.eye(sizes[0]), atol=1e-9)
    assert aradc.OfdmFrame(*sizes, **frame.settings()).settings() == frame.settings()


@pytest.mark.parametrize("make, cause", [
    (lambda: aradc.OfdmFrame(8, 4, 4, 5), "streams"),
    (lambda: aradc.OfdmFrame(8, 4, 4, 2, prefix=40), "prefix"),
    (lambda: aradc.OfdmFrame(8, 4, 4, 2, subcarriers=64), "subcarriers"),
    (lambda: aradc.OfdmFrame(8, 4, 4, 2, sounding_bits=[1, 2]), "sounding_bits"),
    (lambda: aradc.OfdmFrame(8, 4, 4096, 2), "slot_symbols must be at least 602"),
    (lambda: aradc.ofdm_transmitter(aradc.OfdmFrame(8, 4, 4, 2), payload=True,
                                    modulation="gaussian"),
     "payload"),
    (lambda: aradc.ofdm_transmitter(aradc.OfdmFrame(8, 4, 4, 2), gain_db=np.nan), "gain_db"),
    (lambda: aradc.slot_framer(aradc.OfdmFrame(8, 4, 4, 2), sample_rate=0), "sample_rate"),
    (lambda: aradc.payload_decoder(2, -1), "user"),
    (lambda: aradc.OfdmLoop(aradc.OfdmFrame(8, 4, 4, 2), delay_slots=0), "delay_slots"),
    (lambda: aradc.OfdmLoop(aradc.OfdmFrame(8, 4, 4, 2), phase_bits=2), "phase_bits"),
])
def test_impossible_settings_name_their_cause(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


def transmit(frame, given, **settings):
    top = gr.top_block()
    transmitter = aradc.ofdm_transmitter(frame, **settings)
    transmitter.set_allocation(given)
    samples, committed = Recording(top, transmitter), Messages(top, transmitter, "committed")
    top.run()
    return samples, committed


def test_transmitted_slot_is_the_documented_one():
    frame = aradc.OfdmFrame(7, 5, 6, 3)
    limits = np.arange(6.0)
    given = random_allocation(np.random.default_rng(0), 7, 5, 6, 3, slot=0, max_power_dbm=limits)
    recording, committed = transmit(frame, given, slots=2, modulation="qpsk", gain_db=-20)
    assert list(recording.tags("slot")) == [0, 10000]
    assert [(each["slot"], each.get("last")) for each in committed.dicts()] == \
        [(0, None), (1, True)]

    symbols = recording.samples[:10000].reshape(125, 80, 6)
    np.testing.assert_array_equal(symbols[:, :16], symbols[:, 64:])
    power = abs(np.fft.fft(symbols[:, 16:], axis=1, norm="ortho")) ** 2 / 10 ** (limits / 10 - 2)
    assert np.delete(power, frame.frequencies, 1).max() < 1e-9
    power = power[:, frame.frequencies]
    np.testing.assert_allclose(power[:2], 1, atol=1e-5)
    assert not power[2].any()
    np.testing.assert_allclose(power[frame.data_positions(0)] - given.power_fraction, 0, atol=1e-5)
    sounding = power[3:3 + frame.beam_sets * frame.sounding_symbols]
    for pilots, mean in (sounding, 1), (power[frame.pilot_positions(0)], given.power_fraction):
        assert (np.sum(pilots > 1e-6, axis=2) == 1).all()
        np.testing.assert_allclose(pilots.mean((0, 1)), mean, atol=1e-5)


def test_transmitter_leads_the_clock_by_a_bounded_amount_and_catches_up():
    top = gr.top_block()
    frame = aradc.OfdmFrame(2, 2, 2, 2, **SHORT)
    transmitter = aradc.ofdm_transmitter(frame, lead_slots=4, slots=106)
    recording, committed = Recording(top, transmitter), Messages(top, transmitter, "committed")
    top.start()
    for reached, sent in (1, 4), (100, 6), (103, 8):
        wait_until(lambda: len(committed) >= sent)
        post(transmitter, "clock", pmt.to_pmt({"slot": reached}))
    top.wait()
    assert [pmt.to_python(slot) for slot in recording.tags("slot").values()] == \
        [0, 1, 2, 3, 4, 5, 103, 104, 105]
    assert transmitter.skipped() == 97


def test_transmitter_keeps_to_device_time_when_the_framer_has_moved_far():
    top = gr.top_block()
    frame = aradc.OfdmFrame(2, 2, 2, 2, **SHORT)
    transmitter = aradc.ofdm_transmitter(frame, lead_slots=4)
    top.connect(transmitter, blocks.null_sink(16))
    committed = Messages(top, transmitter, "committed")
    top.start()
    wait_until(lambda: len(committed) >= 4)
    post(transmitter, "clock", pmt.to_pmt({"slot": 1, "offset": 10 * frame.slot_length}))
    wait_until(lambda: len(committed) >= 6)
    top.stop()
    top.wait()
    assert [each["slot"] for each in committed.dicts()] == [0, 1, 2, 3, 14, 15]


class Framed:
    """Samples that hold their own device time, through a framer."""

    def __init__(self, times, tags=(), slots=range(9), chop=False, **settings):
        self.frame = aradc.OfdmFrame(3, 2, 2, 2, **SHORT)
        self.framer = aradc.slot_framer(self.frame, **{"timing_delay_slots": 0, **settings})
        top, chopper = gr.top_block(), Chopper(3, 1)
        source = source_of(np.repeat(np.complex64(times)[:, None] + 1j, 3, 1), tags)
        top.connect(source, *[chopper] * chop, self.framer)
        for slot in slots:
            post(self.framer, "committed", random_allocation(
                np.random.default_rng(slot), 3, 2, 2, 1, slot=slot, id=slot + 1, bits=[1, 6],
                max_power_dbm=[0, 0]).to_pmt())
        self.out, self.clock = Recording(top, self.framer), Messages(top, self.framer, "clock")
        top.run()
        self.slots = {offset: pmt.to_python(slot) for offset, slot in self.out.tags("slot").items()}


@pytest.mark.parametrize("chop", [False, True])
def test_framer_keeps_slots_on_device_time_across_overflows(chop):
    length = 30 * 37
    times = np.r_[0:1500, 1600:2400, 6000:8 * length + 50]
    tags = [tag(place, "rx_time", time_tag(int(times[place]))) for place in (0, 700, 1500, 2300)]
    tags += [tag(3, "rx_freq", 1e9), tag(900, "slot", 77)]
    framed = Framed(times, tags, chop=chop, offset=50)

    slots = [0, 1, 2, 5, 6, 7]
    assert framed.slots == {i * length: slot for i, slot in enumerate(slots)}
    due = 50 + np.concatenate([slot * length + np.arange(length) for slot in slots])
    np.testing.assert_array_equal(framed.out.samples[:, 2],
                                  np.where(np.isin(due, times), due + 1j, 0))
    assert list(framed.out.tags("gap")) == [1450, 2350, 3 * length]
    assert framed.framer.lost_samples() == 3700
    assert [each["slot"] for each in framed.clock.dicts()] == slots
    assert [each.id for each in framed.out.allocations().values()] == [slot + 1 for slot in slots]
    assert list(framed.out.tags("rx_freq")) == [0]
    assert {offset: pmt.to_python(time) for offset, time in framed.out.tags("rx_time").items()} == {
        0: (1_700_000_000, pytest.approx(50e-7)),
        3 * length: (1_700_000_000, pytest.approx(5600e-7))}


def clock_tags(place, seconds, rate):
    """In UHD's order."""
    time = pmt.make_tuple(pmt.from_uint64(7), pmt.from_double(seconds))
    return [tag(place, "rx_time", time), tag(place, "rx_rate", rate)]


@pytest.mark.parametrize("chop", [False, True])
@pytest.mark.parametrize("start_time_s", [-1, 7])
def test_framer_counts_at_the_rate_of_the_tags(chop, start_time_s):
    # The rate doubles at sample 2000, and 100 samples are lost on each side of that.
    times = np.r_[0:1500, 1600:2400, 2500:5000]
    tags = [*clock_tags(0, 0, 1e6), *clock_tags(1500, 1600e-6, 1e6), tag(1900, "rx_rate", 2000000),
            *clock_tags(2300, 2000e-6 + 500 / 2e6, 2e6),
            tag(3000, "rx_rate", "fast"), tag(3001, "rx_rate", 0.0)]
    framed = Framed(times, tags, chop=chop, start_time_s=start_time_s)
    due = np.arange(5000)
    np.testing.assert_array_equal(framed.out.samples[:, 0],
                                  np.where(np.isin(due, times), due + 1j, 0))
    assert (framed.framer.lost_samples(), framed.framer.refused()) == (200, 2)


@pytest.mark.parametrize("sample_rate, lines", [(1e7, 1), (1e6, 0), (1e6 + 0.01, 0)])
def test_framer_names_the_setting_that_a_tag_overrides(sample_rate, lines, capfd):
    Framed(np.arange(2000), clock_tags(0, 0, 1e6) + clock_tags(900, 900e-6, 1e6),
           sample_rate=sample_rate)
    said = "".join(capfd.readouterr())
    assert said.count("rx_rate tag of 1000000 overrides the sample_rate") == lines


def test_framer_steps_through_the_beam_sets_within_the_bit_budget():
    framed = Framed(np.arange(2 * 30 * 37))
    tags = {offset: pmt.to_python(value) for offset, value in framed.out.tags("segment").items()}
    parts = {slot * 30 * 37 + part.start: part
             for slot in (0, 1) for part in framed.frame.segments(slot)}
    assert list(tags) == list(parts)
    for offset, part in parts.items():
        assert tags[offset].pop("length") == part.length
        if part.kind == "sounding":
            assert sorted(tags[offset].pop("bits")) == [3, 4]
            np.testing.assert_array_equal(tags[offset].pop("phases"),
                                          framed.frame.sounding_phases(part.beam_set).ravel())
        assert not tags[offset]


def test_framer_starts_at_the_start_time_and_survives_bad_times():
    tags = [tag(0, "rx_time", time_tag(0, 5)), tag(1200, "rx_time", "noon"),
            tag(2500, "rx_time", time_tag(0, 1))]
    framed = Framed(np.arange(4000), tags, start_time_s=5.00003)
    np.testing.assert_array_equal(framed.out.samples[:, 0].real, np.arange(300, 4000))
    assert framed.framer.refused() == 1


def test_framer_goes_on_without_messages(capfd):
    framed = Framed(np.arange(5 * 30 * 37), slots=[0, 2], timeout_ms=20, timing_delay_slots=1)
    assert [len(each.users) for each in framed.out.allocations().values()] == [1, 0, 1, 0, 0]
    assert "".join(capfd.readouterr()).count("is that port connected?") == 2


def test_receive_side_takes_sc16_chains_from_external_phase_shifters():
    rng = np.random.default_rng(2)
    frame = aradc.OfdmFrame(8, 4, 2, 2, phase_bits=3)
    given = random_allocation(rng, 8, 4, 2, 2, slot=0, bits=[8] * 4, max_power_dbm=[-35, -35])
    sent, committed = transmit(frame, given, slots=1)
    gains = noise(rng, 8, 2)
    heard = sent.samples @ gains.T + 1e-3 * noise(rng, 10000, 8)
    table = [*map(frame.sounding_phases, range(frame.beam_sets)), given.phases]
    chains = np.vstack([heard[part.start:][:part.length] @ np.exp(-1j * table[part.beam_set])
                        for part in frame.segments(0)])

    top = gr.top_block()
    framer = aradc.slot_framer(frame, external_combiner=True, input_type="sc16")
    side = aradc.ReceiveSide(top, frame, framed=True, external_combiner=True)
    rails = np.round(32767 * chains.view(float)).astype(int).ravel()
    source = blocks.vector_source_s(rails, False, 8)
    to_float = blocks.short_to_float(8, 32767)
    top.connect(source, framer, to_float, side.input)
    post(framer, "committed", committed[0])
    csi = Messages(top, side.receiver, "csi")
    top.run()
    found = aradc.csi_from_pmt(csi[0])[0]
    np.testing.assert_allclose(abs(np.sum(found.conj() * gains, 0)), np.sum(abs(gains) ** 2, 0),
                               rtol=0.03)
    assert side.meter.totals()["measured_sum_rate"] > 12


def test_receiver_and_decoder_drop_what_has_no_slots_or_bad_tags():
    frame = aradc.OfdmFrame(3, 2, 2, 2, **SHORT)
    rng = np.random.default_rng(0)
    good = random_allocation(rng, 3, 2, 2, 2, max_power_dbm=[0, 0]).to_pmt()
    tags = [tag(100, "slot", 0), tag(1300, "slot", 1), tag(1300, "allocation", "none"),
            tag(1500, "slot", 2), tag(1500, "timing", "late"),
            tag(1500, "allocation",
                pmt.dict_add(good, pmt.intern("payload_bytes"), pmt.to_pmt([-1, 5])))]
    for block, sink in ((aradc.payload_decoder(2, 0), blocks.vector_sink_b()),
                        (aradc.ofdm_receiver(frame), blocks.vector_sink_c(2))):
        top = gr.top_block()
        top.connect(source_of(noise(rng, 3000, 2), tags), block, sink)
        top.run()
        assert not sink.data()
    assert (block.slots(), block.locked_slots(), block.refused()) == (3, 0, 4)
