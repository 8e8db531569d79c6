# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the live loop under a scheduler that is ten times too slow, and watches its memory.

    build/bin/in-build /usr/bin/python3 tools/soak.py [SECONDS]

Exits with 1 if memory grew or a sample was lost.
"""
import resource
import sys
import time
from pathlib import Path

import pmt
from gnuradio import aradc, gr

SLOWNESS = 10
READINGS = 20
ALLOWED_GROWTH_MB = 5


def resident_mb() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6


def live_loop(slot_length: int) -> aradc.ClosedLoop:
    return aradc.ClosedLoop(lockstep=False, slot_length=slot_length, max_power_dbm=30,
                            warm_start=False, channel={"fading": "moving"})


def too_short_slot() -> int:
    """A slot length at which the scheduler gets round to one csi in SLOWNESS."""
    trial = live_loop(4096)
    trial.start()
    time.sleep(5)
    trial.stop()
    trial.wait()
    return max(1, trial.meter.totals()["samples"] // max(1, trial.scheduler.solved()) // SLOWNESS)


class SlotCheck(gr.basic_block):
    """Counts the reports that are not of the next slot, or not of all its samples."""

    def __init__(self, slot_length: int) -> None:
        super().__init__("slot_check", None, None)
        self.slot_length, self.slots, self.faults = slot_length, 0, 0
        self.message_port_register_in(pmt.intern("report"))
        self.set_msg_handler(pmt.intern("report"), self.check)

    def check(self, message: pmt.pmt_base) -> None:
        report = pmt.to_python(message)
        self.faults += (report["slot"], report["samples"]) != (self.slots, self.slot_length)
        self.slots += 1


def main(seconds: float) -> int:
    check = SlotCheck(too_short_slot())
    loop = live_loop(check.slot_length)
    loop.msg_connect(loop.meter, "report", check, "report")
    loop.start()
    memory = []
    for reading in range(1, READINGS + 1):
        time.sleep(seconds / READINGS)
        memory.append(resident_mb())
        print(f"{reading * seconds / READINGS:6.0f} s  {memory[-1]:6.1f} MB  "
              f"{loop.scheduler.solved()} solved, {loop.scheduler.skipped()} skipped", flush=True)
    slots, faults = check.slots, check.faults  # Before stop() cuts a slot short.
    loop.stop()
    loop.wait()

    growth = memory[-1] - memory[READINGS // 10]
    print(f"{slots} slots of {check.slot_length} samples, {faults} short or out of turn; "
          f"{slots / loop.scheduler.solved():.1f} slots a solve; memory grew by {growth:.1f} MB")
    return int(faults > 0 or slots == 0 or growth > ALLOWED_GROWTH_MB)


if __name__ == "__main__":
    sys.exit(main(float(sys.argv[1]) if len(sys.argv) > 1 else 600))
