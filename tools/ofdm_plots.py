# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the two plots of docs/ofdm.md, from runs of `aradc run` in the paper's cell at 30 dBm.

    build/bin/in-build /usr/bin/python3 tools/ofdm_plots.py docs/images
"""
import contextlib
import io
import json
import sys
from pathlib import Path
from typing import Sequence

import numpy as np
from gnuradio.aradc import cli
from gnuradio.aradc.studies import style

SEEDS = range(3)


def rate(flags: str) -> float:
    """The measured sum rate, as the mean over the seeds."""
    rates = []
    for seed in SEEDS:
        with contextlib.redirect_stdout(io.StringIO()) as output:
            if cli.main(f"run --link ofdm --max-power 30 --json --seed {seed} {flags}".split()):
                sys.exit(1)
        rates.append(json.loads(output.getvalue())["measured_sum_rate"])
    return float(np.mean(rates))


def plot(path: Path, title: str, x_label: str, flags: str, values: Sequence[float]) -> None:
    """`flags` has a {} for each of the values in turn."""
    figure = style.new_figure(5.2, 3.2)
    axes = figure.subplots()
    # Two slots pass before the first sounding's answer, and five make a sounding period.
    for csi, slots, colour, marker in ("perfect", 2, "#E69F00", "s"), ("pilots", 7, "#0072B2", "o"):
        rates = [rate(f"{flags.format(value)} --csi {csi} --slots {slots}") for value in values]
        print(path.stem, csi, dict(zip(values, np.round(rates, 1))), flush=True)
        axes.plot(values, rates, color=colour, marker=marker, label=f"--csi {csi}")
    style.label(axes, title, x_label, "Sum rate (bit/s/Hz)")
    axes.set_ylim(bottom=0)
    axes.legend(frameon=False, loc="lower left")
    style.save_figure(figure, path)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    plot(folder / "ofdm_delay_spread.png", "Static users, a prefix of 1600 ns",
         "RMS delay spread (ns)", "--fading static --delay-spread {}", (0, 50, 100, 200, 400, 800))
    plot(folder / "ofdm_speed.png", "28 GHz, slots of 1 ms", "User speed (m/s)",
         "--fading moving --speed {}", (0, 0.25, 0.5, 1, 2, 4))
