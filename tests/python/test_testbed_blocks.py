# SPDX-License-Identifier: GPL-3.0-or-later
"""ofdm_base_station and ofdm_user, in one flowgraph and on sample time."""
import numpy as np
import pmt
import pytest
from gnuradio import aradc, blocks, gr
from gnuradio.aradc.recordings.messages import from_json, to_json

from air import SPACING_HZ
from radios import run_until, tags
from streams import Messages, post, wait_until

FRAME = aradc.OfdmFrame(8, 4, 2, 2)
LENGTH = FRAME.slot_length
GAINS = np.exp(1j * np.pi * np.outer(np.arange(8), [-0.5, 0.4]))
FILES = np.random.default_rng(0).integers(0, 256, (2, 100_000), np.uint8)


class Network(gr.basic_block):
    """Hands on what `change` makes of each of user 1's grants."""

    def __init__(self, change):
        super().__init__("network", None, None)
        self._change = change
        self.message_port_register_in(pmt.intern("grant"))
        self.message_port_register_out(pmt.intern("grant"))
        self.set_msg_handler(pmt.intern("grant"), self._carry)

    def _carry(self, message):
        grant = to_json(message)
        for each in self._change(grant) if grant["user"] == 1 else [grant]:
            self.message_port_pub(pmt.intern("grant"), from_json(each))


class Cell(gr.top_block):
    """Two users that send their files over and over, with clocks of their own."""

    def __init__(self, folder, change=lambda grant: [grant], slots=0):
        super().__init__()
        self.link = aradc.OfdmLink(self, FRAME, remote_users=True, avg_bits=7,
                                   transmitter={"lead_slots": 6, "slots": slots},
                                   framer={"timeout_ms": 1e5})
        self.network = Network(change)
        self.users = [aradc.ofdm_user(FRAME, user) for user in range(2)]
        self.files = aradc.payload_files(FRAME, folder)
        self.feedback = Messages(self, self.files, "feedback")
        together = blocks.streams_to_vector(gr.sizeof_gr_complex, 2)
        together.set_tag_propagation_policy(gr.TPP_DONT)
        channel = aradc.uplink_channel(
            8, 2, channels=GAINS, noise_power_dbm=-10, delay_samples=[0, 3000], clock_ppm=[2, -2],
            carrier_offset_hz=[0, 1.3 * SPACING_HZ])
        for index, user in enumerate(self.users):
            self.connect(blocks.vector_source_b(FILES[index].tolist(), True), user,
                         (together, index))
            self.msg_connect(self.network, "grant", user, "grant")
        self.connect(together, channel, self.link.input)
        self.connect(self.link.receiver, self.files)
        self.msg_connect(self.link.transmitter, "grant", self.network, "grant")
        # A radio's samples would start the clock. Here there are none before the first grants.
        post(self.link.transmitter, "clock", pmt.to_pmt({"slot": 0}))

    def sizes(self):
        return [sink.paths[-1].stat().st_size if sink.paths else 0 for sink in self.files.sinks]

    def run_until(self, condition):
        run_until(self, lambda: condition() or self.link.transmitter.slots() > 1500)
        assert condition()


def assert_is_sent_by(user, path):
    data = np.fromfile(path, np.uint8)
    np.testing.assert_array_equal(data, np.resize(FILES[user], len(data)))


def test_files_cross_whole_though_grants_are_lost_and_repeated(tmp_path):
    (tmp_path / "user0-001.bin").write_text("of an earlier day")
    cell = Cell(tmp_path, lambda grant: [grant] * {3: 0, 8: 2}.get(grant["slot"] % 11, 1))
    cell.run_until(lambda: min(cell.sizes()) > FILES.shape[1])
    assert_is_sent_by(0, tmp_path / "user0-002.bin")
    assert_is_sent_by(1, tmp_path / "user1-001.bin")
    assert (tmp_path / "user0-001.bin").read_text() == "of an earlier day"
    assert {report["user"] for report in cell.feedback.dicts()} == {0, 1}
    assert cell.users[0].late() == 0 < cell.users[1].late()
    assert cell.users[0].refused() == cell.users[1].refused() == 0


STRAY_BLOCK = {"block": 2_000_000_000, "transmission": 0}


@pytest.mark.parametrize("forgeries", [
    [STRAY_BLOCK], [STRAY_BLOCK, {"received": 2**40}], [{"first_open": 2**30}], [{"session": 0}],
    [{"slot": 2**40}]], ids=lambda forgeries: next(iter(forgeries[-1])))
def test_a_user_carries_on_after_forged_grants(tmp_path, forgeries):
    left = list(forgeries)

    def forge(grant):
        if left and grant["received"] and "block" in grant:
            return [{**grant, "start": grant["slot"] * LENGTH, **left.pop(0)}]
        return [grant]

    def delivered():
        return cell.link.decoder(1).totals()["bytes"]

    cell = Cell(tmp_path, forge)
    cell.run_until(lambda: delivered() > 150_000)  # Far more than was under way.
    assert not left


def grant_of(slot, **changes):
    return {"version": 1, "user": 0, "slot": slot, "max_power_dbm": 10, "timing_advance": 0,
            "clock_ppm": 0, "carrier_offset": 0, "session": 0, "received": 0, "first_open": 0,
            "abandoned": [], "lane": 0, "lanes": 1, "power_fraction": 1, "bits_per_symbol": 2,
            "block": slot, "payload_bytes": 500, "code_rate": 0.5, "transmission": 0, **changes}


def sent_for(grants, frame=FRAME, payload=False):
    """All that a user with a limit of 1 mW puts out, and that user."""
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    user = aradc.ofdm_user(frame, 0, max_power_dbm=0, payload=payload)
    graph.connect(user, sink)
    # The last is refused only once the others' samples are out.
    for grant in *grants, grant_of(0, start=-1):
        post(user, "grant", from_json(grant))
    run_until(graph, lambda: user.grants() + user.late() + user.refused() > len(grants)
              and sink.nitems_read(0) == user.nitems_written(0))
    return np.array(sink.data()), tags(sink, "slot"), user


SHORT = aradc.OfdmFrame(2, 2, 2, 2, fft_size=32, prefix=4, subcarriers=30, slot_symbols=20,
                        pilot_symbols=2)


@pytest.mark.parametrize("frame", [FRAME, SHORT], ids=["usual", "short"])
@pytest.mark.parametrize("spacing", [1, 0.99, 0.5, 0.25, 0.01, 0])
def test_no_grants_raise_the_power_above_the_limit(frame, spacing):
    length = frame.slot_length
    samples, _, user = sent_for([
        grant_of(1, max_power_dbm=60, start=round((1 + index * spacing) * length),
                 timing_advance=0.5, block=index, payload_bytes=50) for index in range(30)], frame)
    power = np.abs(samples) ** 2
    energy = np.cumsum(power)
    each_slot = (energy[length:] - energy[:-length]) / length
    assert user.refused() == 0 and power.mean() <= 1
    # Over one slot, random data strays by some standard deviations.
    assert 0.7 < each_slot.max() < 1 + 2 / np.sqrt(length)


@pytest.mark.parametrize("changes", [
    {"power_fraction": 1.5}, {"max_power_dbm": float("nan")}, {"lanes": 3}, {"bits_per_symbol": 3},
    {"payload_bytes": 10**9}, {"clock_ppm": 1e6}, {"ranging_start": LENGTH, "missed_slot": 0},
    {"abandoned": [1] * 300}, {"start": 1e18}, {"version": 2}], ids=lambda each: next(iter(each)))
def test_an_impossible_grant_is_refused_and_the_next_obeyed(changes):
    _, slots, user = sent_for([grant_of(1, **changes), grant_of(2)])
    assert (user.refused(), user.grants(), slots) == (1, 1, [(0, 2)])


def test_a_user_puts_out_only_the_slots_near_its_grants():
    samples, slots, _ = sent_for([grant_of(slot) for slot in (5, 7, 10**9)])
    assert [slot for _, slot in slots] == [5, 6, 7, 10**9] and len(samples) == 4 * LENGTH
    assert not samples[LENGTH:2 * LENGTH].any()


def test_a_fresh_pdu_outlives_an_outage_of_the_grants():
    graph, user = gr.top_block(), aradc.ofdm_user(FRAME, 0, pdu_timeout_ms=1e6)
    graph.connect(user, blocks.null_sink(gr.sizeof_gr_complex))
    graph.start()
    try:
        post(user, "grant", from_json(grant_of(5)))
        wait_until(lambda: user.grants() == 1)
        for message in pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(1, [7])), pmt.PMT_T:
            post(user, "pdus", message)
        wait_until(user.refused)  # So the first is queued.
        post(user, "grant", from_json(grant_of(10**7)))
        wait_until(lambda: user.grants() == 2)
    finally:
        graph.stop()
        graph.wait()
    assert user.dropped_pdus() == 0


@pytest.mark.parametrize("is_idle", [False, True])
def test_a_user_with_nothing_to_send_is_silent(is_idle):
    unscheduled = {key: value for key, value in grant_of(5).items() if key != "lane"}
    samples, _, _ = sent_for([unscheduled], payload=is_idle)
    assert len(samples) == LENGTH and samples.any() != is_idle
