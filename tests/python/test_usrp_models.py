# SPDX-License-Identifier: GPL-3.0-or-later
"""What the virtual B210 and X310 refuse, and the defaults that follow a radio."""
import numpy as np
import pmt
import pytest
from gnuradio import aradc, blocks, gr
from gnuradio.aradc.radio import profile
from gnuradio.aradc.radio.device import select_sources
from gnuradio.aradc.radio.measure import capture
from radios import FREQUENCY, RATE, items, need_uhd, run_until, virtual

uhd = need_uhd()


def stream(count):
    return uhd.stream_args("fc32", channels=list(range(count)))


def test_a_b210_picks_its_clock_again_for_two_channels_and_spoils_the_time():
    source = uhd.usrp_source(virtual(model="b210"), stream(2), False)
    source.set_samp_rate(RATE)
    source.set_time_now(uhd.time_spec(1000.0))
    assert source.get_clock_rate() == 32e6
    source.start()
    assert (source.get_clock_rate(), source.get_samp_rate()) == (16e6, RATE)
    assert source.get_time_now().get_real_secs() >= 2000


def test_a_front_end_settles_a_b210s_clock_before_its_time():
    rx = aradc.usrp_receiver(virtual(model="b210"), 2, RATE, FREQUENCY)
    assert rx.device.master_clock_hz() == 16e6
    rx.radio.set_time_now(uhd.time_spec(1000.0))
    capture(rx, 100)
    assert rx.device.time_s() < 1500


@pytest.mark.parametrize("receives, sends", [(2, 1), (1, 2)])
def test_a_b210_refuses_three_streams_before_the_flowgraph_starts(receives, sends):
    with pytest.raises(aradc.RadioError, match="2 RX 1 TX"):
        aradc.UsrpLoop(aradc.OfdmFrame(receives, 1, sends, 1), virtual(model="b210"), RATE,
                       FREQUENCY, 0)


@pytest.mark.parametrize("arguments, settings, message", [
    ({"model": "n999"}, {}, "model must be"),
    ({"model": "b210", "mboards": 2}, {}, "mboards must be"),
    ({"model": "x310", "rx_channels": 4}, {}, "rx_channels must be"),
    ({"model": "x310", "master_clock_rate": 125e6}, {}, "200e6 or 184.32e6"),
    ({"model": "x310"}, {"sample_rate": 1e5}, "and chose 196078"),
    ({"model": "x310"}, {"gpio_bank": "FP0"}, "choose from FP0A, FP0B"),
    ({"model": "b210"}, {"sample_rate": 40e6}, "30720000 with 2 channels"),
    ({"model": "b210"}, {"gpio_bank": "FP0", "gpio_lines": 9}, "this radio has 8")])
def test_a_model_refuses_what_its_radio_does(arguments, settings, message):
    with pytest.raises(aradc.RadioError, match=message):
        aradc.usrp_receiver(virtual(**arguments), **{"channels": 2, "sample_rate": RATE,
                                                     "frequency_hz": FREQUENCY, **settings})


@pytest.mark.parametrize("ends_burst, heard_at", [(False, 3000), (True, 6000)])
def test_a_time_counts_only_at_the_start_of_a_burst(ends_burst, heard_at):
    args = virtual(snr_db=60, delay=0)
    rx, sink = aradc.usrp_receiver(args, 1, RATE, FREQUENCY), uhd.usrp_sink(args, stream(1), "")
    sink.set_center_freq(FREQUENCY)
    sink.set_start_time(uhd.time_spec(0.0))
    source, start_s = rx.radio, round(rx.device.time_s()) + 1

    def tag(offset, key, value):
        return gr.python_to_tag({"offset": offset, "key": pmt.intern(key), "value": value})

    def time(offset, sample):
        return tag(offset, "tx_time", pmt.make_tuple(pmt.from_uint64(start_s),
                                                     pmt.from_double(sample / RATE)))

    marks = [time(0, 0), time(1000, 1000), *[tag(2999, "tx_eob", pmt.PMT_T)] * ends_burst,
             time(3000, 6000)]
    graph, heard = gr.top_block(), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_c([0] * 3000 + [0.2] * 1000, False, 1, marks), sink)
    graph.connect(source, blocks.head(8, 8000), heard)
    source.set_blkd_input_timer_value(1)
    command = uhd.stream_cmd(uhd.stream_mode.STREAM_MODE_START_CONTINUOUS)
    command.stream_now, command.time_spec = False, uhd.time_spec(float(start_s))
    source.issue_stream_cmd(command)
    run_until(graph, lambda: heard.nitems_read(0) == 8000)
    assert np.flatnonzero(np.abs(items(heard, 1)) > 0.005)[0] == heard_at


@pytest.mark.parametrize("decimation, droop_db", [(200, 0), (125, 16)])
def test_an_odd_decimation_droops(decimation, droop_db):
    args, rate = virtual(model="x310", snr_db=60), 200e6 / decimation
    rx = aradc.usrp_receiver(args, 1, rate, FREQUENCY)
    tx = aradc.usrp_transmitter(args, 1, rate, FREQUENCY, 0)
    tones = 0.1 * np.exp(2j * np.pi * np.outer(np.arange(100), [0.01, 0.4])).sum(1, keepdims=True)
    spectrum = np.abs(np.fft.fft(capture(rx, 1000, tx, tones)[:, 0]))
    assert 20 * np.log10(spectrum[10] / spectrum[400]) == pytest.approx(droop_db, abs=0.5)


@pytest.mark.parametrize("clock_hz", [16e6, 30.72e6, 122.88e6, 125e6, 153.6e6, 184.32e6, 200e6,
                                      245.76e6, 250e6, 33.3e6])
def test_the_default_rate_has_an_even_decimation(clock_hz):
    rate = profile.default_sample_rate(clock_hz)
    assert 0.9e6 < rate < 1.3e6 and round(clock_hz / rate, 6) % 2 == 0


X410_SOURCES = ["DB0_RF0", "DB0_RF1", "DB0_SPI", "DB1_RF0", "DB1_RF1", "DB1_SPI", "PS", "MPM"]


@pytest.mark.parametrize("banks, sources, routes", [
    (["FP0"], {}, [None]),
    (["FP0A", "FP0B", "RXA"], {"FP0": ["RFA", "RFB"]}, [("FP0", "RFA"), ("FP0", "RFB")]),
    (["FP0A", "FP0B"], {"FP0": ["PS", "RF0", "RF1", "RF2", "RF3"]},
     [("FP0", "RF0"), ("FP0", "RF2")]),
    (["GPIOA", "GPIOB"], {"GPIO1": X410_SOURCES, "GPIO0": X410_SOURCES},
     [("GPIO0", "DB0_RF0"), ("GPIO0", "DB1_RF0")])], ids=["b210", "x310", "n310", "x410"])
def test_a_bank_is_routed_to_its_header(banks, sources, routes):
    assert profile.default_gpio_bank(banks) == banks[0]
    assert [profile.gpio_route(bank, banks, sources) for bank in banks[:2]] == routes


class N310:
    """Changes the other source too, where a pair is not one that it has."""

    def __init__(self):
        self.pair = "internal", "internal"

    def _take(self, pair, name):
        self.pair = pair if pair == ("external", "internal") else (name, name)

    def get_clock_source(self, board):
        return self.pair[0]

    def get_time_source(self, board):
        return self.pair[1]

    def set_clock_source(self, name, board):
        self._take((name, self.pair[1]), name)

    def set_time_source(self, name, board):
        self._take((self.pair[0], name), name)


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("given", [("gpsdo", ""), ("", "gpsdo"), ("gpsdo", "gpsdo")])
def test_an_n310_stays_on_its_gpsdo(given, shared):
    radio = N310()
    select_sources(radio, 0, *given, shared)
    assert radio.pair == ("gpsdo", "gpsdo")


def test_a_pair_of_sources_that_the_radio_changes_is_refused():
    with pytest.raises(aradc.RadioError, match="chose the internal reference"):
        select_sources(N310(), 0, "gpsdo", "internal", False)
