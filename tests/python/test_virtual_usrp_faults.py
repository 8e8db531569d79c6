# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel's faults as device arguments. test_impairments.py tests the faults themselves."""
import numpy as np
import pytest
from radios import RATE, fit, items, need_uhd, qpsk, virtual
from test_virtual_usrp import DELAY, Loopback

uhd = need_uhd()


def received(sent, count, **arguments):
    args = virtual(rx_channels=4, tx_channels=sent.shape[1], **arguments)
    return items(Loopback(args, sent, 4).record(count), 4)


def frequency_hz(lane):
    cycles = np.unwrap(np.angle(lane.astype(complex))) / (2 * np.pi)
    return np.polyfit(np.arange(len(lane)), cycles, 1)[0] * RATE


@pytest.mark.parametrize("user, expected_hz", [(0, 250e3 * 1.0004 + 4800), (1, 250e3 * 0.9997)])
def test_each_user_has_its_carrier_and_clock(user, expected_hz):
    sent = np.zeros((4000, 2), np.complex64)
    sent[:, user] = 0.2 * 1j ** np.arange(4000)
    got = received(sent, 12000, snr_db=60, carrier_offset_hz="4800:0", clock_ppm="400:-300")
    assert frequency_hz(got[2000:, 0]) == pytest.approx(expected_hz, abs=0.1)


def test_a_delay_between_samples():
    got = received(qpsk(8000, 1), 8000, snr_db=60, delay_ns=2500)
    lags = np.arange(DELAY, DELAY + 40)
    history = np.transpose([np.roll(qpsk(8000, 1)[:, 0], lag) for lag in lags])
    taps = abs(fit(history[100:], got[100:])[0][:, 0])
    np.testing.assert_allclose(taps[16:20] / 0.1, abs(np.sinc(np.arange(16, 20) - 17.5)), rtol=0.15)


def test_dc_spurs_and_the_interferer_have_their_levels():
    got = received(np.zeros((1000, 1), np.complex64), 10000, snr_db=60, dc_dbfs=-20,
                   spur_hz="130e3:9e6", spur_dbfs=-30, interferer_dbfs=-50, array="2x2")
    power = np.mean(abs(np.fft.fft(got, axis=0) / 10000) ** 2, axis=1)
    levels = [power[0], power[1300], np.delete(power, [0, 1300]).sum()]
    assert 10 * np.log10(levels) == pytest.approx([-20, -30, -50], abs=1)


@pytest.mark.parametrize("arguments, cause", [
    ({"dc_dbfs": "loud"}, "dc_dbfs"), ({"clock_ppm": "1:2:3"}, "clock_ppm"),
    ({"spur_hz": 1}, "spur_dbfs"), ({"array": "3x3"}, "9 antennas"),
    ({"delay_spread_ns": -1}, "delay_spread_ns")])
def test_bad_arguments_are_refused_at_once(arguments, cause):
    with pytest.raises(RuntimeError, match=cause):
        uhd.usrp_source(virtual(**arguments), uhd.stream_args(cpu_format="fc32", channels=[0]))
