# SPDX-License-Identifier: GPL-3.0-or-later
"""The benchmarks behind `aradc bench`.

Each section is a module of this package with `run(plan)`, which yields a `Figure` for each
thing that it measures.
"""
import importlib
from typing import Iterator

from .figures import Figure
from .timing import Plan

SECTIONS = {
    "kernels": "the inner loops on one core, beside OpenBLAS and the processor's peak",
    "blocks": "each block in a flowgraph of its own, beside GNU Radio's stock blocks",
    "chain": "the flat receiver as one block and as three, beside stock blocks and the peak",
    "switching": "what a new allocation every millisecond costs the chain",
    "solver": "the scheduler's time, its growth with size, and the rate under a deadline",
    "loop": "the whole simulated loop on a static channel",
    "ofdm": "the OFDM receive side from memory, and the loop with its transmitter and scheduler",
    "coding": "the LDPC code on one core, beside the decoders of gr-fec",
    "radio": "the highest rate of the OFDM link on the virtual USRP in real time",
    "memory": "the resident memory of the flat loop, and its growth",
}


def run_section(name: str, plan: Plan) -> Iterator[Figure]:
    """The section's figures, each as soon as it is measured."""
    return importlib.import_module(f"{__name__}.{name}").run(plan)
