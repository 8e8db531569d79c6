# SPDX-License-Identifier: GPL-3.0-or-later
"""Lays panels out at their printed size, with one legend and a caption that states the model."""
import math
import string
import textwrap
from typing import Any, Sequence

import matplotlib
import numpy as np
from matplotlib.lines import Line2D

from .panels import Panel, Results
from .scheme_styles import is_all_plain, scheme_style
from .study import Study
from .style import new_figure

_MM_PER_INCH = 25.4
_NARROWEST_PANEL_MM = 75  # Of several abreast.
_PANEL_HEIGHTS_MM = (48, 80)
_TALLEST_MM = 205  # With the legend and the caption, what a page has room for.
_FONT_PT, _CAPTION_PT = 8, 7
_MARGIN = 0.04  # In inches, as Matplotlib measures.

_QUANTIZERS = {"lloyd-max": "Lloyd-Max quantizers", "uniform": "uniform quantizers",
               "additive-noise": "additive quantization noise"}
_FORMULA = "ζ\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}(π√3/2)·4⁻ᵇ at b bits"


def _model(study: Study) -> str:
    """What the rates assume of the ADCs."""
    quantizer = ("each quantizer" if "quantizer" in study.varied
                 else _QUANTIZERS[study.settings["quantizer"]])
    exact = f"exact distortion of {quantizer}"
    paper = f"additive quantization noise, {_FORMULA}"
    if "distortion" in study.varied:
        model = f"{exact}, or the paper's {paper}"
    else:
        model = paper if study.settings["distortion"] == "paper" else exact
    has_data_sheet = np.size(study.settings.get("adc_enob", ())) > 0
    return f"{model}, with a data sheet's effective bits" if has_data_sheet else model


def _add_legend(figure: Any, study: Study) -> float:
    """Of the schemes that any panel shows, in as few rows as fit. Returns its height."""
    shown = {line.get_label() for axes in figure.axes for line in axes.lines}
    styles = [style for scheme in study.schemes
              if (style := scheme_style(study, scheme))["label"] in shown]
    lines = [Line2D([], [], **style) for style in styles]
    for rows in range(1, len(lines) + 1):
        legend = figure.legend(handles=lines, loc="upper center", ncol=math.ceil(len(lines) / rows),
                               frameon=False, columnspacing=1.2, borderaxespad=0, labelspacing=0.3)
        size = legend.get_window_extent()
        if size.width <= figure.bbox.width or rows == len(lines):
            return size.height / figure.dpi
        legend.remove()
    return 0


def _add_caption(figure: Any, text: str) -> float:
    """Returns its height."""
    letters = int(72 * figure.get_figwidth() / (0.56 * _CAPTION_PT))
    caption = figure.text(_MARGIN, _MARGIN, textwrap.fill(text, letters), fontsize=_CAPTION_PT,
                          va="bottom", transform=figure.dpi_scale_trans)
    return caption.get_window_extent().height / figure.dpi + 2 * _MARGIN


def draw_figure(results: Results, panels: Sequence[Panel], width_mm: float, dpi: int) -> Any:
    columns = min(len(panels), max(1, int(width_mm // _NARROWEST_PANEL_MM)))
    rows = math.ceil(len(panels) / columns)
    least_mm, most_mm = _PANEL_HEIGHTS_MM
    row_mm = max(least_mm, min(0.75 * width_mm / columns, most_mm, _TALLEST_MM / rows))
    height = rows * row_mm / _MM_PER_INCH
    with matplotlib.rc_context({"font.size": _FONT_PT, "axes.linewidth": 0.6}):
        figure = new_figure(width_mm / _MM_PER_INCH, height, dpi)
        notes = [f"ADCs: {_model(results.study)}."]
        if is_all_plain(results.study):
            notes.append("Solved by the block updates of Algorithm 1.")
        for index, draw in enumerate(panels):
            axes = figure.add_subplot(rows, columns, index + 1)
            notes.append(draw(axes, results))
            letter = f"({string.ascii_lowercase[index]}) " * (len(panels) > 1)
            axes.set_title(letter + axes.get_title("left"), loc="left", fontsize=_FONT_PT)
            # Ticks are made as the figure is saved, when these settings no longer hold.
            axes.tick_params(labelsize=_FONT_PT, width=0.6, length=2.5)
            axes.grid(linewidth=0.5)
        above = _add_legend(figure, results.study)
        below = _add_caption(figure, " ".join(filter(None, dict.fromkeys(notes))))
    whole = below + height + above
    figure.set_figheight(whole)
    figure.get_layout_engine().set(rect=(0, below / whole, 1, height / whole))
    return figure
