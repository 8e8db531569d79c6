# SPDX-License-Identifier: GPL-3.0-or-later
"""A picture of one allocation: beams, bits and user rates."""
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from ..beams import BeamCut, beam_cuts
from ..palette import BLUE, GREY, ORANGE
from .style import label, new_figure

_BEAM_RANGE_DB = 20
_MOST_USER_LABELS = 32


def draw_allocation(allocation: Any, title: str, array: Any = None) -> Any:
    """`array` is an `AntennaArray`; None is a half-wavelength linear one."""
    figure = new_figure(11, 7)
    figure.suptitle(
        f"{title}: {allocation.sum_rate:.2f} bit/s/Hz from {len(allocation.users)} of "
        f"{len(allocation.power_fraction)} users, with {1e3 * allocation.adc_power_w:.3g} mW "
        "in the ADCs")
    upper, lower = figure.subfigures(2, 1, height_ratios=[1.8, 1])
    cuts = beam_cuts(allocation, max(721, 8 * len(allocation.phases)), array)
    *beams, bits = upper.subplots(1, len(cuts) + 1, sharey=True,
                                  width_ratios=[3.5 / len(cuts)] * len(cuts) + [1])
    _draw_beams(beams, cuts)
    _draw_bits(bits, allocation.bits)
    _draw_rates(lower.subplots(), allocation)
    return figure


def _draw_beams(panels: list[Any], cuts: list[BeamCut]) -> None:
    peak_db = np.ceil(cuts[0].gains_db.max())
    for axes, (angle, limit_deg, gains_db) in zip(panels, cuts):
        image = axes.imshow(gains_db, aspect="auto", origin="lower", interpolation="nearest",
                            extent=(-limit_deg, limit_deg, -0.5, len(gains_db) - 0.5),
                            cmap="cividis", vmin=peak_db - _BEAM_RANGE_DB, vmax=peak_db)
        label(axes, "Analog beams" + f", by {angle.lower()}" * (len(cuts) > 1),
              f"{angle} (degrees)", "RF chain" * (axes is panels[0]), grid="")
        axes.set_xticks(np.linspace(-limit_deg, limit_deg, 7))
        axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.figure.colorbar(image, ax=panels, pad=0.01, label="Gain over one antenna (dB)",
                         ticks=MaxNLocator(5, integer=True))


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
