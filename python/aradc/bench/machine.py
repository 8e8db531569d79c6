# SPDX-License-Identifier: GPL-3.0-or-later
"""What the benchmarks run on."""
import contextlib
import os
import platform
from typing import Any

from gnuradio import gr

from .. import aradc_python
from .timing import calls_per_second


def _processor() -> str:
    with contextlib.suppress(OSError), open("/proc/cpuinfo") as lines:
        for line in lines:
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.machine()


def cores() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0))


def describe() -> dict[str, Any]:
    return {"processor": _processor(), "cores": cores(),
            "instruction_set": aradc_python._bench.instruction_set(),
            "instruction_sets": aradc_python._bench.instruction_sets(),
            "gnuradio": gr.version(), "aradc": aradc_python.version}


def peak_gflops(seconds: float) -> float:
    """Of one core that does nothing but multiply-adds, in the kernels' instruction set."""
    saturate = aradc_python._bench.saturate_multipliers
    return 1e-9 * saturate(100_000) * calls_per_second(lambda: saturate(100_000), seconds)
