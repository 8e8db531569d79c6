# SPDX-License-Identifier: GPL-3.0-or-later
"""A picture of one allocation: beams, bits and user rates."""
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from ..beams import beam_gains_db
from ..palette import BLUE, GREY, ORANGE
from .style import label, new_figure

_BEAM_RANGE_DB = 20
_MOST_USER_LABELS = 32


def draw_allocation(allocation: Any, title: str) -> Any:
    figure = new_figure(11, 7)
    figure.suptitle(
        f"{title}: {allocation.sum_rate:.2f} bit/s/Hz from {len(allocation.users)} of "
        f"{len(allocation.power_fraction)} users, with {1e3 * allocation.adc_power_w:.3g} mW "
        "in the ADCs")
    upper, lower = figure.subfigures(2, 1, height_ratios=[1.8, 1])
    beams, bits = upper.subplots(1, 2, sharey=True, width_ratios=[3.5, 1])
    _draw_beams(beams, allocation)
    _draw_bits(bits, allocation.bits)
    _draw_rates(lower.subplots(), allocation)
    return figure


def _draw_beams(axes: Any, allocation: Any) -> None:
    gains_db = beam_gains_db(allocation, points=max(721, 8 * len(allocation.phases)))
    peak_db = np.ceil(gains_db.max())
    image = axes.imshow(gains_db, aspect="auto", origin="lower", interpolation="nearest",
                        extent=(-90, 90, -0.5, len(gains_db) - 0.5), cmap="cividis",
                        vmin=peak_db - _BEAM_RANGE_DB, vmax=peak_db)
    axes.figure.colorbar(image, ax=axes, pad=0.01, label="Gain over one antenna (dB)",
                         ticks=MaxNLocator(5, integer=True))
    label(axes, "Analog beams, on a half-wavelength linear array",
          "Angle from broadside (degrees)", "RF chain", grid="")
    axes.set_xticks(range(-90, 91, 30))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _draw_bits(axes: Any, bits: np.ndarray) -> None:
    axes.barh(range(len(bits)), bits, color=ORANGE)
    axes.axvline(np.mean(bits), color=GREY, linestyle="--", linewidth=1)
    label(axes, f"ADC depth (mean {np.mean(bits):.3g})", "Bits", "", grid="x")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def _draw_rates(axes: Any, allocation: Any) -> None:
    lanes = np.argsort(-allocation.sinr_db)
    users = allocation.users[lanes]
    bars = axes.bar(range(len(lanes)), np.log2(1 + 10 ** (allocation.sinr_db[lanes] / 10)),
                    color=BLUE)
    every = len(users) // (_MOST_USER_LABELS + 1) + 1
    axes.set_xticks(range(0, len(users), every), users[::every])
    title = "Rate of each scheduled user"
    if every == 1:
        axes.bar_label(bars, [f"{share:.0%}" if share >= 0.01 else "<1%"
                              for share in allocation.power_fraction[users]], fontsize=8)
        title += ", and the share of its power limit that it uses"
    axes.margins(x=0.01, y=0.15)
    label(axes, title, "User", "Rate (bit/s/Hz)", grid="y")
