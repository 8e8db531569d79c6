# SPDX-License-Identifier: GPL-3.0-or-later
"""The coded link of aradc demo: its pictures, its goodput and its defaults."""
import contextlib
import sys

import numpy as np
import pytest
from gnuradio import aradc, blocks, gr
from gnuradio.aradc.aradc_python import _picture_sink, _picture_source
from gnuradio.aradc.cli import demo_links, demo_options, parser_of
from gnuradio.aradc.views import coded, pictures, scenery
from gnuradio.aradc.views.goodput import Goodput, shannon_mbps

from companion import application, running, wait_until
from radios import need_uhd, virtual

SMALL = "--antennas 8 --chains 4 --candidates 3 --streams 2 --speed 0 --radius 60 --deadline-ms 0"


def completed(flags):
    args = parser_of("demo").parse_args(flags.split())
    demo_options.complete(args)
    return args


@pytest.fixture
def show(monkeypatch):
    raised = []
    monkeypatch.setattr(sys, "excepthook", lambda *error: raised.append(error))
    monkeypatch.setattr(coded, "_PAN_COLUMNS_PER_S", 0)
    application()
    with contextlib.ExitStack() as stack:
        def start(flags):
            demo = demo_links.Demo(completed(flags))
            board = demo.add_dashboard().widget()
            board.show()
            stack.callback(board.hide)
            stack.enter_context(running(demo.graph))
            return demo, board
        yield start
    assert not raised


def shrunk(panorama, scale):
    """The mean under each pixel of a picture at the panorama's left edge."""
    rows, columns = (np.arange(size * scale + 1) * 20 // scale for size in (9, 16))
    sums = np.add.reduceat(np.add.reduceat(panorama[:, :320].astype(int), rows[:-1]),
                           columns[:-1], axis=1)
    return sums // np.outer(np.diff(rows), np.diff(columns))


@pytest.mark.parametrize("picture_rate_hz, scale", [(1e12, 1), (1e-6, 20)])
def test_a_camera_shrinks_its_pictures_to_keep_up_their_rate(picture_rate_hz, scale):
    panorama = np.random.default_rng(0).integers(0, 256, (180, 400), np.uint8)
    top, sink = gr.top_block(), _picture_sink()
    top.connect(_picture_source(panorama, picture_rate_hz, 0), blocks.head(1, 150_000), sink)
    top.run()
    np.testing.assert_array_equal(sink.take(), shrunk(panorama, scale))
    assert sink.take().size == 0


def assert_each_card_shows_its_users_panorama(board):
    cards = board.pictures.cards
    wait_until(lambda: all(card.picture.width() > 32 for card in cards))
    assert len({card.user for card in cards}) == len(cards) == 2
    for card in cards:
        seen = np.frombuffer(card.picture.constBits().asstring(card.picture.sizeInBytes()), "u4")
        sent = shrunk(scenery.panorama(card.user), card.picture.width() // 16)
        np.testing.assert_array_equal(seen, np.take(pictures._colour_table(card.user), sent.flat))


def test_pictures_arrive_and_goodput_falls_with_the_bits(show):
    demo, board = show(f"{SMALL} --avg-bits 5")
    link = demo.link

    def goodput_mbps():
        def counts():
            return np.array([sum(each.totals()["bytes"] for each in link.decoders),
                             link.transmitter.slots()])
        start = counts()
        wait_until(lambda: counts()[1] > start[1] + 30)
        delivered, slots = counts() - start
        mbps = 8e-6 * delivered / (slots * 1e-3)
        wait_until(lambda: board.rates.curves["goodput"].yData[-1:].tolist()
                   == [pytest.approx(mbps, rel=0.2)])
        assert 0.5 < mbps / board.rates.curves["predicted"].yData[-1] < 1
        return mbps

    assert_each_card_shows_its_users_panorama(board)
    before = goodput_mbps()
    board.controls.inputs["avg_bits"].setValue(2)  # In half bits.
    wait_until(lambda: link.mac.current_allocation().bits.max() == 1)
    assert goodput_mbps() < 0.6 * before


def test_pictures_cross_the_virtual_radio(show):
    need_uhd()
    _, board = show(f"--args {virtual(rx_channels=4, tx_channels=2)}")
    assert_each_card_shows_its_users_panorama(board)
    assert "max_power_dbm" not in board.controls.inputs


def test_goodput_goes_over_air_time_and_not_the_wall_clock():
    goodput = Goodput(slot_s=1e-3, candidates=2)
    for slot in range(100):
        goodput.update(0.037 * slot, slot, [500 * slot, 250 * min(slot, 50)])
    assert goodput.user_mbps == pytest.approx([4, 0])
    frame = aradc.OfdmFrame(32, 8, 8, 4)
    assert shannon_mbps(frame, 1e7) == pytest.approx(10 * (1 - frame.overhead) * 56 / 80)


def test_a_user_keeps_its_card():
    assert pictures.seat([5, 2, None, 7], [7, 1, 5]) == [5, 1, None, 7]


@pytest.mark.parametrize("flags, link, sizes", [
    ("", "ofdm", (32, 8, 8, 4)), ("--link flat", "flat", (96, 32, 40, 16)),
    ("--streams 16", "ofdm", (96, 32, 32, 16)), ("--antennas 2", "ofdm", (2, 2, 8, 2)),
    ("--max-power 30,20,10 --max-bits 4,8", "ofdm", (32, 2, 3, 2)),
    ("--array 4x4", "ofdm", (16, 8, 8, 4)), ("--digital-combiner", "flat", (96, 32, 40, 16)),
    ("--modulation gaussian", "flat", (96, 32, 40, 16))])
def test_what_is_not_given_fits_what_is(flags, link, sizes):
    args = completed(flags)
    assert (args.link, args.antennas, args.chains, args.candidates, args.streams) == (link, *sizes)
    demo_links.Demo(args)
