# SPDX-License-Identifier: GPL-3.0-or-later
"""usrp_receiver, usrp_transmitter and calibration, on the virtual USRP."""
import weakref

import numpy as np
import pmt
import pytest
from gnuradio import aradc, blocks, gr
from gnuradio.aradc.radio.measure import capture
from radios import FREQUENCY, RATE, fit, items, need_uhd, qpsk, run_until, tags, virtual

need_uhd()
DELAY = 37


def receiver(args, channels=8, **settings):
    return aradc.usrp_receiver(args, channels, RATE, FREQUENCY, **settings)


def transmitter(args, channels=2, **settings):
    return aradc.usrp_transmitter(args, channels, RATE, FREQUENCY, 0, **settings)


def loop_back(rx, tx, sent, count, sent_tags=(), until=lambda: True):
    width = len(rx.channels)
    graph, sink = gr.top_block(), blocks.vector_sink_c(width)
    graph.connect(blocks.vector_source_c(sent.ravel(), False, sent.shape[1], sent_tags), tx)
    graph.connect(rx, blocks.head(8 * width, count), sink)
    run_until(graph, lambda: sink.nitems_read(0) == count and until())
    return sink


def test_both_directions_start_on_one_sample_with_one_copy_of_each_tag():
    args, sent = virtual(), qpsk(10000, 2)
    rx, tx = receiver(args), transmitter(args)
    sink = loop_back(rx, tx, sent, 10000)
    assert fit(sent[:-DELAY], items(sink, 8)[DELAY:])[1].mean() == pytest.approx(20, abs=0.7)
    assert [len(tags(sink, key)) for key in ("rx_time", "rx_rate", "rx_freq")] == [1, 1, 1]
    assert tags(sink, "rx_freq") == [(0, FREQUENCY)]
    assert rx.status()["overflows"] == 0 and not any(tx.status().values()) and not rx.fault


def test_two_motherboards_are_aligned_on_a_pulse():
    args, sent = virtual(mboards=2, rx_channels=2, tx_channels=1), qpsk(5000, 2)
    tx, rx = transmitter(args), receiver(args, [3, 0, 2], lo_sources="external", lo_exports=[3])
    assert rx.device.sources(1) == ("external", "external")
    assert [rx.radio.get_lo_export_enabled("all", port) for port in range(3)] == [1, 0, 0]
    assert fit(sent[:-DELAY], items(loop_back(rx, tx, sent, 5000), 3)[DELAY:])[1].min() > 15


def test_overflows_are_counted_to_the_sample():
    args = virtual(overflow_at_ms=3, gap_ms=1.234)
    rx, tx = receiver(args), transmitter(args)
    loop_back(rx, tx, qpsk(10000, 2), 6000)
    assert (rx.status()["overflows"], rx.status()["lost_samples"]) == (1, 1234)


def test_overflows_are_counted_at_the_rate_that_the_radio_was_changed_to():
    rx = receiver(virtual(overflow_at_ms=3, gap_ms=1))
    rx.radio.set_samp_rate(2e6)
    graph, sink = gr.top_block(), blocks.null_sink(64)
    graph.connect(rx, sink)
    run_until(graph, lambda: rx.status()["received_samples"] > 12000)
    assert (rx.status()["overflows"], rx.status()["lost_samples"]) == (1, 2000)


def test_an_underflow_is_counted_and_later_samples_keep_their_time():
    args, sent = virtual(underflow_at_ms=4, gap_ms=5), qpsk(4000, 2)
    rx, tx = receiver(args), transmitter(args)
    graph, sink = gr.top_block(), blocks.vector_sink_c(8)
    graph.connect(blocks.vector_source_c(sent.ravel(), True, 2), tx)
    graph.connect(rx, blocks.head(64, 16000), sink)
    run_until(graph, lambda: sink.nitems_read(0) == 16000 and tx.status()["late_packets"])
    assert tx.status()["underflows"] == 1
    received = items(sink, 8)
    assert np.mean(np.abs(received[6100:9000]) ** 2) < 2e-5 * 10 ** -0.4
    assert fit(np.roll(sent, DELAY, axis=0), received[12000:])[1].mean() > 18


def test_slots_that_are_left_out_leave_a_silence_of_their_length():
    args, sent = virtual(), qpsk(3000, 2)
    marks = [gr.python_to_tag({"offset": 1000 * index, "key": pmt.intern("slot"),
                               "value": pmt.from_uint64(slot)})
             for index, slot in enumerate([0, 1, 5])]
    rx, tx = receiver(args), transmitter(args, slot_length=1000)
    received = items(loop_back(rx, tx, sent, 6000 + DELAY, marks), 8)[DELAY:]
    on_air = np.vstack([sent[:2000], np.zeros((3000, 2)), sent[2000:]])
    assert fit(on_air, received)[1].mean() == pytest.approx(17, abs=0.7)


def test_samples_beyond_full_scale_are_counted():
    args, sent = virtual(), qpsk(1000, 2)
    sent[10, 0], sent[20, 1], sent[30, 0] = 1.5, -2j, np.nan
    rx, tx = receiver(args), transmitter(args)
    loop_back(rx, tx, sent, 1000)
    assert tx.status()["clipped_samples"] == 3


def test_saturated_samples_are_counted_before_the_calibration(capfd):
    args = virtual()
    halving = aradc.Calibration(FREQUENCY, (0, 1), (6.0206, 6.0206), (0, 0))
    rx, tx = receiver(args, 2, gain_db=33, calibration=halving), transmitter(args)
    graph, sink = gr.top_block(), blocks.vector_sink_c(2)
    graph.connect(blocks.vector_source_c(qpsk(3000, 2).ravel(), False, 2), tx)
    graph.connect(rx, sink)
    run_until(graph, lambda: sink.nitems_read(0) > 4000)
    rails = 2 * np.abs(items(sink, 2).view(np.float32).reshape(-1, 2)).max(axis=1)
    assert 100 < np.sum(rails > 0.991) <= rx.status()["saturated_samples"] <= np.sum(rails > 0.989)
    assert "the receiver saturates" in "".join(capfd.readouterr())


def test_the_end_of_one_run_does_not_end_the_next():
    rx = receiver(virtual(), gpio_bank="FP0")
    # What the merger tells the source as it ends. The source may be gone before it hears.
    rx.radio._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
    graph, sink = gr.top_block(), blocks.vector_sink_c(8)
    graph.connect(rx, blocks.head(64, 5000), sink)
    graph.run()
    assert len(items(sink, 8)) == 5000


def test_a_radio_closes_with_its_last_block():
    rx = receiver(virtual())
    capture(rx, 100)
    device = weakref.ref(rx.device)
    del rx
    assert device() is None


@pytest.mark.parametrize("arguments, settings, error, message", [
    ({"type": "aradc_absent"}, {}, aradc.RadioError, "no USRP answers to 'type=aradc_absent"),
    ({"rx_channels": 4}, {}, aradc.RadioError, "8 receive channels are needed, .* has 4"),
    ({"fault": "no_reference"}, {"clock_source": "external"}, aradc.RadioError,
     "motherboard 0 does not lock .* 10 MHz cable"),
    ({"fault": "no_pps"}, {"time_source": "external"}, aradc.RadioError, "no pulse .* PPS cable"),
    ({"fault": "no_lo_lock"}, {}, aradc.RadioError, "oscillator of receive channel 0, 1"),
    ({}, {"sample_rate": 3e6}, aradc.RadioError, "at 3000000 samples/s and chose 2985074.627"),
    ({"mboards": 2}, {"clock_source": "internal"}, ValueError, "common reference"),
    ({"snr_db": "x"}, {}, aradc.RadioError, "snr_db must be a number"),
    ({}, {"clock_source": "sundial"}, aradc.RadioError, "reference from 'sundial'"),
    ({}, {"port": "RX9"}, aradc.RadioError, "no port 'RX9'; choose from RX2"),
    ({}, {"gpio_bank": "FP7"}, aradc.RadioError, "no GPIO bank 'FP7'; choose from FP0"),
    ({}, {"gpio_lines": 13}, ValueError, "gpio_lines"),
    ({}, {"gain_db": 99}, ValueError, "gain must be from 0 to 60 dB"),
    ({}, {"gain_db": [1, 2]}, ValueError, "gain_db needs one value or 8"),
    ({}, {"frequency_hz": 28}, ValueError, "frequency must be from"),
    ({}, {"channels": [0, 0]}, ValueError, "different numbers"),
])
def test_a_radio_that_cannot_be_set_up_says_why(arguments, settings, error, message):
    with pytest.raises(error, match=message):
        aradc.usrp_receiver(virtual(**arguments), **{"channels": 8, "sample_rate": RATE,
                                                     "frequency_hz": FREQUENCY, **settings})


def test_the_rate_that_the_message_offers_is_taken():
    assert aradc.usrp_receiver(virtual(), 1, 2985074.627, FREQUENCY).sample_rate == 200e6 / 67


def test_a_stream_that_never_starts_says_so():
    with pytest.raises(aradc.RadioError, match="did not start within 0.3 s"):
        capture(receiver(virtual(fault="no_samples"), timeout_ms=300), 100)


def test_a_reference_that_goes_away_is_noticed():
    rx, graph = receiver(virtual(unlock_at_ms=20), 1, clock_source="external"), gr.top_block()
    graph.connect(rx, blocks.null_sink(8))
    run_until(graph, lambda: rx.fault)
    assert "motherboard 0 has lost its reference" in rx.fault
    assert rx.status()["received_samples"] >= 15000


def mismatch(rx):
    """The largest error of any channel against the first, on the shared tone."""
    samples = capture(rx, 5000)
    products = samples.T @ samples[:, 0].conj()
    return np.abs(products / products[0] - 1).max()


def test_calibration_is_measured_saved_loaded_and_flagged(tmp_path, capfd):
    rx = receiver(virtual(), port="CAL")
    assert mismatch(rx) > 1
    measured = aradc.calibrate(rx)
    assert mismatch(rx) < 0.01
    np.testing.assert_allclose(aradc.calibrate(rx).corrections, measured.corrections, atol=0.01)
    aradc.save_calibration(tmp_path / "array.json", measured)
    assert aradc.load_calibration(tmp_path / "array.json") == measured

    # The same seed gives the same phases at the first tune, as a radio that keeps its offsets does.
    rx = receiver(virtual(), port="CAL", calibration=tmp_path / "array.json")
    assert mismatch(rx) < 0.01 and not rx.status()["calibration_stale"]
    rx.set_frequency_hz(FREQUENCY + 1e6)
    assert rx.status()["calibration_stale"]
    rx.set_calibration(measured)
    assert rx.status()["calibration_stale"]
    assert "measured at 3500000000 Hz, not 3501000000" in "".join(capfd.readouterr())
    with pytest.raises(ValueError, match="calibration is of channels"):
        receiver(virtual(), 4, calibration=measured)


@pytest.mark.parametrize("arguments, port, message", [
    ({}, "RX2", "does not carry the same signal"),
    ({"fault": "dead_channel"}, "CAL", "channel 7 is .* dB below")])
def test_calibration_refuses_a_bad_reference(arguments, port, message):
    with pytest.raises(ValueError, match=message):
        aradc.calibrate(receiver(virtual(**arguments), port=port))


@pytest.mark.parametrize("given", [{}, {"frequency_hz": 1e9}, {"gain_db": 0}])
def test_a_real_radio_does_not_transmit_on_defaults(given):
    with pytest.raises(ValueError, match="only once its frequency and gain are given"):
        aradc.usrp_transmitter("type=aradc_absent", 1, 1e6, **given)
