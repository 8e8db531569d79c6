# SPDX-License-Identifier: GPL-3.0-or-later
"""Lockstep that is interrupted, or set at one end alone."""
import threading

import numpy as np
from gnuradio import aradc, blocks, gr

from streams import Messages, post, random_allocation, wait_until


def test_unlock_sends_again_a_slot_that_had_no_csi(capfd):
    top, channel, meter = gr.top_block(), aradc.uplink_channel(4, 3), aradc.link_meter(2)
    users = aradc.transmitter(3, lockstep=True, slots=5, slot_length=100, timeout_ms=10_000)
    scheduler = aradc.scheduler(4, 2, 3, 2, lockstep=True)
    valve = blocks.copy(3 * gr.sizeof_gr_complex)
    valve.set_enabled(False)  # It loses the slots, as unlock() does with those in the buffers.
    top.connect(users, valve, channel, aradc.hybrid_receiver(4, 2, 2), meter)
    top.msg_connect(channel, "csi", scheduler, "csi")
    top.msg_connect(scheduler, "allocation", users, "allocation")
    users.set_allocation(random_allocation(np.random.default_rng(0), 4, 2, 3, 2, slot=1))
    top.start()
    wait_until(lambda: valve.nitems_read(0) == 200)
    top.lock()
    top.disconnect(users, valve, channel)
    top.connect(users, channel)
    top.unlock()
    top.wait()
    assert meter.totals()["slots"] == 4
    assert "without an answer" not in "".join(capfd.readouterr())


def flooded(count, before_start):
    """A lockstep scheduler that is given so many csi of 1 MiB before it has answered one."""
    go = threading.Event()

    def held_up(channel, **settings):
        go.wait()
        return {"users": [], "power_fraction": np.zeros(256), "bits": [3],
                "phases": np.zeros((256, 1))}

    top, scheduler = gr.top_block(), aradc.scheduler(256, 1, 256, 1, lockstep=True,
                                                     algorithm=held_up)
    answers = Messages(top, scheduler, "allocation")
    message = aradc.csi_to_pmt(np.full((256, 256), 1e-6))
    if not before_start:
        top.start()
    for _ in range(count):
        post(scheduler, "csi", message)
    if before_start:
        top.start()
    go.set()
    wait_until(lambda: len(answers) + scheduler.skipped() == count)
    top.stop()
    top.wait()
    return scheduler


def test_a_sender_that_does_not_wait_turns_the_scheduler_live(capfd):
    assert flooded(100, before_start=False).skipped() > 0
    line, = "".join(capfd.readouterr()).splitlines()
    assert "lockstep on the transmitter" in line


def test_a_small_batch_or_one_given_before_the_start_is_answered_whole(capfd):
    assert flooded(50, before_start=False).solved() == 50
    assert flooded(100, before_start=True).solved() == 100
    assert capfd.readouterr() == ("", "")
