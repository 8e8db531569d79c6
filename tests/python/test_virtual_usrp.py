# SPDX-License-Identifier: GPL-3.0-or-later
"""The virtual USRP, through stock gr-uhd blocks alone."""
import os
import subprocess
import sys
import time

import numpy as np
import pmt
import pytest
from gnuradio import aradc, blocks, gr
from radios import RATE, fit, items, need_uhd, qpsk, run_until, tags, virtual, wait_for

uhd = need_uhd()
DELAY = 37


class Loopback(gr.top_block):
    """A stock sink that repeats `sent`, and a stock source that starts with it."""

    def __init__(self, args, sent, antennas=8, cpu_format="fc32"):
        super().__init__()
        users = sent.shape[1]
        self.source = uhd.usrp_source(
            args, uhd.stream_args(cpu_format=cpu_format, channels=list(range(antennas))))
        self.sink = uhd.usrp_sink(
            args, uhd.stream_args(cpu_format="fc32", channels=list(range(users))), "")
        for user in range(users):
            self.connect(blocks.vector_source_c(sent[:, user], True), (self.sink, user))
        self.vectors = blocks.streams_to_vector({"fc32": 8, "sc16": 4}[cpu_format], antennas)
        for antenna in range(antennas):
            self.connect((self.source, antenna), (self.vectors, antenna))
        self.antennas = antennas
        self.start_s = 0

    def arm(self):
        self.start_s = round(self.source.get_time_now().get_real_secs() + 0.03, 2)
        self.source.set_start_time(uhd.time_spec(self.start_s))
        self.sink.set_start_time(uhd.time_spec(self.start_s))

    def record(self, count, sink=None):
        sink = sink or blocks.vector_sink_c(self.antennas)
        head = blocks.head(self.vectors.output_signature().sizeof_stream_item(0), count)
        self.connect(self.vectors, head, sink)
        if not self.start_s:
            self.arm()
        run_until(self, lambda: sink.nitems_read(0) == count)
        return sink


@pytest.mark.parametrize("arguments, snr_db, delay", [({}, 20, DELAY),
                                                      ({"snr_db": 5, "delay": 1234}, 5, 1234)])
def test_signal_arrives_late_and_at_the_stated_snr(arguments, snr_db, delay):
    sent = qpsk(20000, 4)
    received = items(Loopback(virtual(**arguments), sent).record(20000), 8)
    assert fit(sent[:-delay], received[delay:])[1].mean() == pytest.approx(snr_db, abs=0.5)
    assert fit(sent[:1 - delay], received[delay - 1:])[1].max() < -20


def test_sc16_carries_the_same_samples_as_fc32():
    sent = qpsk(5000, 2)
    floats = items(Loopback(virtual(snr_db=100), sent).record(5000), 8)
    sink = Loopback(virtual(snr_db=100), sent, cpu_format="sc16").record(
        5000, blocks.vector_sink_s(16))
    integers = np.array(sink.data(), np.float32).view(np.complex64).reshape(-1, 8)
    assert np.abs(integers).max() > 500
    np.testing.assert_allclose(integers, floats * 32767, atol=1.5)


def test_a_timed_tune_draws_new_phases_on_its_sample():
    sent = qpsk(8000, 1)
    graph = Loopback(virtual(snr_db=60), sent)
    graph.arm()
    graph.source.set_command_time(uhd.time_spec(graph.start_s + 4000 / RATE))
    for antenna in range(8):
        graph.source.set_center_freq(graph.source.get_center_freq(antenna), antenna)
    gains = items(graph.record(8000), 8)[DELAY:] / sent[:-DELAY]
    before, after = gains[:4000 - DELAY], gains[4000 - DELAY:]
    for part in before, after:
        np.testing.assert_allclose(part / part.mean(axis=0), 1, atol=0.03)
    turns = after.mean(axis=0) / before.mean(axis=0)
    np.testing.assert_allclose(np.abs(turns), 1, atol=0.01)
    assert abs(turns.mean()) < 0.8


def test_a_transmitter_tuned_apart_arrives_at_that_offset():
    graph = Loopback(virtual(), np.full((100, 1), 0.2, np.complex64))
    graph.sink.set_center_freq(graph.source.get_center_freq(0) + 125e3, 0)
    spectrum = np.abs(np.fft.fft(items(graph.record(4096), 8)[:, 0]))
    assert spectrum.argmax() == 4096 / 8


def test_timed_gpio_switches_preloaded_phase_shifters_on_its_sample():
    sent = qpsk(6000, 2)
    args = virtual(shifter_antennas=4, rx_channels=2, snr_db=60)
    graph = Loopback(args, sent, antennas=2)
    load = aradc.virtual_phase_shifters(args)
    codes = np.array([[0, 5], [3, 1], [6, -1], [2, 7]])
    for antenna in range(4):  # One antenna at a time shows the channel behind the shifters.
        load(antenna, np.where(np.arange(4)[:, None] == antenna, [0, 0], -1), 3)
    load(4, codes, 3)
    graph.source.set_gpio_attr("FP0", "DDR", 0xff, 0xff)
    graph.arm()
    for step, index in enumerate([0, 1, 2, 3, 4, 0, 0]):
        graph.source.set_command_time(uhd.time_spec(graph.start_s + 1000 * step / RATE))
        graph.source.set_gpio_attr("FP0", "OUT", index, 0xff)
    received = items(graph.record(6000), 2)

    delayed = np.roll(sent, DELAY, axis=0)
    parts = [slice(max(DELAY, 1000 * step), 1000 * (step + 1)) for step in range(5)]
    channels, snr_db = zip(*(fit(delayed[part], received[part]) for part in parts))
    assert np.min(snr_db) > 45
    weights = np.exp(-2j * np.pi * codes / 8) * (codes >= 0)
    np.testing.assert_allclose(channels[4], np.einsum("muc,mc->uc", channels[:4], weights),
                               atol=1e-3)


def stamps(sink):
    return sorted({(offset, sum(value)) for offset, value in tags(sink, "rx_time")})


def test_an_overflow_leaves_a_gap_that_rx_time_tells():
    sent = qpsk(30000, 2)
    sink = Loopback(virtual(overflow_at_ms=5, gap_ms=12.5), sent).record(10000)
    (_, first), (offset, second) = stamps(sink)
    assert offset == 5000
    assert (second - first) * RATE == pytest.approx(17500, abs=0.01)
    assert fit(sent[17500 - DELAY:22500 - DELAY], items(sink, 8)[5000:])[1].mean() > 18


class Stall(gr.sync_block):
    """Stands for a busy host."""

    def __init__(self):
        super().__init__("stall", [(np.complex64, (8,))], None)
        self.stalled = False

    def work(self, inputs, outputs):
        if not self.stalled:
            time.sleep(0.3)
            self.stalled = True
        return len(inputs[0])


@pytest.mark.parametrize("realtime", [0, 1])
def test_a_busy_host_loses_samples_only_in_real_time(realtime):
    args = virtual(realtime=realtime)
    source = uhd.usrp_source(args, uhd.stream_args(cpu_format="fc32", channels=list(range(8))),
                             False)
    graph, stall, sink = gr.top_block(), Stall(), blocks.vector_sink_c(8)
    vectors = blocks.streams_to_vector(8, 8)
    for antenna in range(8):
        graph.connect((source, antenna), (vectors, antenna))
    graph.connect(vectors, stall)
    graph.connect(vectors, blocks.head(64, 40000), sink)
    source.start()
    source.issue_stream_cmd(uhd.stream_cmd(uhd.stream_mode.STREAM_MODE_START_CONTINUOUS))
    graph.run()
    assert (len(stamps(sink)) > 1) == bool(realtime)


def test_a_start_time_in_the_past_gives_no_samples():
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    source = uhd.usrp_source(virtual(), uhd.stream_args(cpu_format="fc32", channels=[0]))
    source.set_start_time(uhd.time_spec(0.1))
    graph.connect(source, sink)
    run_until(graph, lambda: source.get_time_now().get_real_secs() > 1.2)
    assert not sink.data()


@pytest.mark.parametrize("argument", ["snr_db=loud", "rx_channels=0", "delay=1.5", "fault=fire"])
def test_a_bad_argument_is_named(argument):
    with pytest.raises(RuntimeError, match=argument.partition("=")[0] + " must be"):
        uhd.usrp_source(f"{virtual()},{argument}", uhd.stream_args("fc32", channels=[0]))


def test_a_program_without_aradc_finds_it_on_the_module_path():
    program = ("from gnuradio import uhd; print(uhd.usrp_source('type=aradc_virtual', "
               "uhd.stream_args('fc32', channels=[0])).get_usrp_info(0).get('mboard_id'))")
    printed = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True,
                             env={**os.environ, "UHD_MODULE_PATH": str(aradc.load_virtual_usrp())})
    assert "virtual USRP" in printed.stdout


def test_a_stock_source_feeds_the_receiver_under_the_scheduler():
    unit = np.random.default_rng(0).normal(0, 0.5 ** 0.5, (8192, 4, 2)) @ [1, 1j]
    sent = (10 ** (-15 / 20) * unit).astype(np.complex64)
    args = virtual()
    sounding = Loopback(args, sent)  # Kept, since the device closes with its last block.
    sounded = items(sounding.record(len(sent)), 8)
    channel = fit(sent[:-DELAY], sounded[DELAY:])[0].T
    noise_dbm = 10 * np.log10(np.mean(np.abs(sounded[DELAY:] - sent[:-DELAY] @ channel.T) ** 2))

    # Nothing here tells users to be silent, so all four are served, at the power they send.
    scheduler = aradc.scheduler(8, 6, 4, 4, avg_bits=5, max_power_dbm=-15, exact_streams=True,
                                power_floor=1)
    combiner, beamformer = aradc.analog_combiner(8, 6), aradc.mmse_beamformer(6, 4)
    graph, sink = Loopback(args, sent), blocks.vector_sink_c(4)
    graph.connect(graph.vectors, combiner, aradc.ar_adc(6), beamformer, sink)
    graph.msg_connect(scheduler, "allocation", combiner, "allocation")
    graph.arm()
    scheduler._post(pmt.intern("csi"), aradc.csi_to_pmt(channel, noise_power_dbm=noise_dbm))
    graph.start()
    wait_for(lambda: beamformer.current_allocation())
    end = beamformer.nitems_written(0) + 20000
    wait_for(lambda: sink.nitems_read(0) > end)
    graph.stop()
    graph.wait()

    allocation, symbols = beamformer.current_allocation(), items(sink, 4)
    expected = unit[(np.arange(len(symbols)) - DELAY) % len(sent)][:, allocation.users]
    errors = (symbols - expected)[-16000:]
    assert len(allocation.users) == 4 and allocation.sinr_db.min() > 15
    np.testing.assert_allclose(-10 * np.log10(np.mean(np.abs(errors) ** 2, axis=0)),
                               allocation.sinr_db, atol=0.5)
