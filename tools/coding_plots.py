# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the plot of docs/coding.md, and prints the rows of lib/phy/coding/mcs.cc.

    build/bin/in-build /usr/bin/python3 tools/coding_plots.py docs/images
"""
import sys
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio.aradc import aradc_python
from gnuradio.aradc.bench.coding import SYMBOLS, GaussianLink
from gnuradio.aradc.studies import style

BLOCKS = 400
COLOURS = {2: ("QPSK", "#0072B2"), 4: ("16-QAM", "#E69F00"), 6: ("64-QAM", "#009E73"),
           8: ("256-QAM", "#CC79A7")}


def lowest_step(link: GaussianLink, steps_db: np.ndarray) -> int:
    """The first of the SINRs at which the block decodes with its noise, by bisection."""
    low, high = 0, len(steps_db)
    while low < high:
        middle = (low + high) // 2
        if link.receiver(steps_db[middle])() == link.payload:
            high = middle
        else:
            low = middle + 1
    return low


def error_curve(scheme: Any) -> tuple[np.ndarray, np.ndarray]:
    """SINRs round the scheme's threshold, and the block error rate at each."""
    span_db = 1.2 if scheme.bits_per_symbol * scheme.code_rate < 0.35 else 0.5
    steps_db = scheme.sinr_db + span_db * np.linspace(-1, 1, 15)
    needed = [lowest_step(GaussianLink(scheme, seed), steps_db) for seed in range(BLOCKS)]
    return steps_db, np.mean(np.array(needed)[:, None] > np.arange(len(steps_db)), axis=0)


def plot(path: Path) -> None:
    figure = style.new_figure(9, 6.4)
    errors, efficiency = figure.subplots(2, sharex=True, height_ratios=(2, 3))
    sinr_db = np.linspace(-15, 26, 200)
    efficiency.plot(sinr_db, np.log2(1 + 10 ** (sinr_db / 10)), color="0.3", label="Shannon")
    points: dict[int, list[tuple[float, float]]] = {bits: [] for bits in COLOURS}
    for scheme in aradc_python._coding.mcs_table():
        bits, (steps_db, rates) = scheme.bits_per_symbol, error_curve(scheme)
        seen = rates > 0
        errors.semilogy(steps_db[seen], rates[seen], color=COLOURS[bits][1], linewidth=1)
        threshold_db = np.interp(-np.log(0.1), -np.log(rates[seen]), steps_db[seen])
        payload = 8 * len(GaussianLink(scheme).payload) / SYMBOLS
        points[bits].append((threshold_db, payload))
        gap_db = threshold_db - 10 * np.log10(2 ** payload - 1)
        print(f"{{ {bits}, {1024 * scheme.code_rate} / 1024, {threshold_db:.2f} }},"
              f" // {gap_db:.1f} dB from Shannon", flush=True)
    for bits, (name, colour) in COLOURS.items():
        efficiency.plot(*np.transpose(points[bits]), "o", color=colour, markersize=4, label=name)
    errors.set_ylim(0.01, 1)
    style.label(errors, f"Each scheme in Gaussian noise, {SYMBOLS} symbols a block", "",
                "Block error rate")
    style.label(efficiency, "Where a tenth of the blocks fail", "SINR (dB)",
                "Payload (bit/symbol)")
    efficiency.legend(frameon=False)
    style.save_figure(figure, path)


if __name__ == "__main__":
    plot(Path(sys.argv[1]) / "coding.png")
