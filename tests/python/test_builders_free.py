# SPDX-License-Identifier: GPL-3.0-or-later
"""A flowgraph that is dropped frees everything, without Python's garbage collector."""
import ctypes
import gc
import os
import weakref

import pytest
from gnuradio import aradc, blocks, gr
from gnuradio.aradc.flowgraphs.replay import QuantizedReplay

from radios import need_uhd, run_until, virtual

FRAME = aradc.OfdmFrame(4, 2, 2, 2, slot_symbols=30, pilot_symbols=3)
CELL = {"max_power_dbm": 60, "slots": 4}


class Heap(ctypes.Structure):
    _fields_ = [(name, ctypes.c_size_t) for name in (
        "arena", "ordblks", "smblks", "hblks", "hblkhd", "usmblks", "fsmblks", "uordblks",
        "fordblks", "keepcost")]


def held():
    """Bytes on the heap, and stream buffers."""
    mallinfo2 = ctypes.CDLL(None).mallinfo2
    mallinfo2.restype = Heap
    heap = mallinfo2()
    return heap.uordblks + heap.hblkhd, gr.buffer_ncurrently_allocated()


class OwnFlowgraph(gr.top_block):
    def __init__(self):
        super().__init__()
        self.link = aradc.OfdmLink(self, FRAME, lockstep=True, transmitter={"slots": 4})
        self.connect(self.link.transmitter, aradc.uplink_channel(4, 2), self.link.input)


class OwnReceiver(gr.top_block):
    def __init__(self):
        super().__init__()
        self.side = aradc.ReceiveSide(self, FRAME, timeout_ms=0)
        self.connect(blocks.null_source(32), blocks.head(32, 3000), self.side.input)


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    path = tmp_path_factory.mktemp("free") / "link"
    loop = aradc.OfdmLoop(FRAME, **CELL)
    recorder = aradc.sigmf_sink(path, 4, 1e7, frame=FRAME)
    loop.connect(loop.channel, recorder)
    loop.msg_connect(loop.link.transmitter, "committed", recorder, "committed")
    loop.run()
    return path


BUILDERS = {
    "ClosedLoop": lambda path: aradc.ClosedLoop(4, 2, 2, 2, slot_length=256, **CELL),
    "OfdmLoop": lambda path: aradc.OfdmLoop(FRAME, **CELL),
    "coded OfdmLoop": lambda path: aradc.OfdmLoop(FRAME, code="ldpc", **CELL),
    "base_station": lambda path: aradc.OfdmLoop(FRAME, station=True, **CELL),
    "OfdmLink": lambda path: OwnFlowgraph(),
    "ReceiveSide": lambda path: OwnReceiver(),
    "Replay": aradc.Replay,
    "QuantizedReplay": lambda path: QuantizedReplay(aradc.Recording(path), 2),
}


@pytest.mark.parametrize("builder", BUILDERS)
def test_fifty_flowgraphs_leave_nothing_behind(builder, recording):
    def after(runs):
        for _ in range(runs):
            BUILDERS[builder](recording).run()
        return *held(), len(os.listdir("/proc/self/fd"))

    gc.collect()
    gc.disable()
    try:
        (heap, *counts), (later_heap, *later_counts) = after(5), after(50)
    finally:
        gc.enable()
    assert later_counts == counts
    # GNU Radio keeps some kilobytes of every block for ever. A link takes megabytes.
    assert later_heap - heap < 50 * 25_000


def test_a_link_outlives_the_python_object_of_its_flowgraph():
    link = aradc.OfdmLoop(FRAME, **CELL).link
    link.graph.run()
    assert link.receiver.slots() == 4


def test_the_ends_of_a_testbed_are_freed(tmp_path):
    need_uhd()
    gc.collect()
    gc.disable()
    try:
        buffers = gr.buffer_ncurrently_allocated()
        station = aradc.UsrpBaseStation(FRAME, virtual(), 1e6, 2.4e9, address="tcp://127.0.0.1:*",
                                        folder=tmp_path, slots=4)
        user = aradc.UsrpUser(FRAME, 0, virtual(), 1e6, address=station.grants.address)
        station.run()
        run_until(user, lambda: True)
        parts = [weakref.ref(each) for end in (station, user) for each in (end, end.grants)]
        del station, user
        assert [part() for part in parts] == [None] * 4
        assert gr.buffer_ncurrently_allocated() == buffers
    finally:
        gc.enable()
