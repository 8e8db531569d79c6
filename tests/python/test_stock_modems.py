# SPDX-License-Identifier: GPL-3.0-or-later
"""The example of two stock modems does what its tutorial says."""
import numpy as np
from gnuradio import blocks

from companion import application, grcc, running, top_block_class, wait_until
from manual import FLOWGRAPHS


def test_the_bits_come_through_by_the_sliders_and_by_the_scheduler(tmp_path, capfd):
    grcc([FLOWGRAPHS["stock-modems"]], tmp_path)
    application()
    top = top_block_class(tmp_path, "stock_modems")()
    top.set_samp_rate(2e6)
    ends = top.source_0, top.source_1, top.unpack_0, top.unpack_1
    sinks = [blocks.vector_sink_b() for _ in ends]
    for end, sink in zip(ends, sinks):
        top.connect(end, sink)

    def error_rates():
        first = top.throttle.nitems_written(0) // 2 + 20_000  # Two samples carry a bit.
        wait_until(lambda: all(sink.nitems_read(0) > first + 20_000 for sink in sinks))
        sent, decoded = np.split(np.array([sink.data()[first:first + 20_000] for sink in sinks]), 2)
        assert 0.45 < np.mean(sent[0] != sent[1]) < 0.55
        return np.mean(sent != decoded, axis=1)

    with running(top):
        assert min(error_rates()) > 0.01
        top.set_beam_0(-20)
        top.set_beam_1(30)
        assert not error_rates().any()
        top.beamformer.set_weights([[1e4, 0], [0, 1e4]])
        assert not error_rates().any()
        top.set_beam_0(-60)
        assert error_rates()[0] > 0.01
        top.set_steering(1)
        top.set_bits(2)
        wait_until(lambda: sum(top.adc_scheduled.bits()) == 4)
        assert not error_rates().any()
    assert top.adc.bits() == [2, 2]
    log = "".join(capfd.readouterr())
    assert log.count(":warning:") == log.count("csi is not used") == 1
