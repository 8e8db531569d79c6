# SPDX-License-Identifier: GPL-3.0-or-later
"""The resident memory of a process that runs the simulated loop and nothing else."""
import os
import subprocess
import sys
import time
from typing import Iterator

from .. import aradc_python
from .figures import Figure
from .loop import closed_loop
from .timing import PAPER, Plan, Size


def _status_mb(field: str) -> float:
    with open("/proc/self/status") as lines:
        return next(1024e-6 * int(line.split()[1]) for line in lines if line.startswith(field))


def _watch(size: Size, seconds: float) -> tuple[float, float, int]:
    """The peak, the growth once the loop has settled, and the slots that it grew over."""
    loop = closed_loop(size)
    loop.start()
    try:
        while loop.meter.nitems_read(0) == 0:
            time.sleep(0.01)
        time.sleep(seconds / 4)
        settled, first = _status_mb("VmRSS"), loop.meter.totals()["slots"]
        time.sleep(seconds)
        return (_status_mb("VmHWM"), _status_mb("VmRSS") - settled,
                loop.meter.totals()["slots"] - first)
    finally:
        loop.stop()
        loop.wait()


def run(plan: Plan) -> Iterator[Figure]:
    size = PAPER if PAPER in plan.sizes else plan.sizes[-1]
    command = [sys.executable, "-m", __name__, aradc_python._bench.instruction_set(),
               *map(str, (plan.seconds(8), *size))]
    output = subprocess.check_output(
        command, env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}, timeout=600)
    peak, growth, slots = map(float, output.split()[-3:])
    yield Figure(f"peak of the loop {size}", peak, "MB")
    yield Figure(f"growth of the loop {size}", growth, "MB")
    yield Figure("over", slots, "slots")


if __name__ == "__main__":
    aradc_python._bench.use_instruction_set(sys.argv[1])
    print(*_watch(Size(*map(int, sys.argv[3:])), float(sys.argv[2])))
