# SPDX-License-Identifier: GPL-3.0-or-later
"""What all figures share. They need no display, and leave pyplot's state alone."""
import io
import os
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from ..files.atomic import naming_file, replacing


def new_figure(width: float, height: float, dpi: int = 130) -> Any:
    return Figure(figsize=(width, height), dpi=dpi, layout="constrained")


def label(axes: Any, title: str, x: str, y: str, grid: str = "both") -> None:
    axes.set(xlabel=x, ylabel=y, axisbelow=True)
    axes.set_title(title, loc="left", fontsize=11)
    axes.spines[["top", "right"]].set_visible(False)
    if grid:
        axes.grid(axis=grid, color="0.9")


def figure_kind(path: str | os.PathLike) -> str:
    """The format that a name implies."""
    kind = Path(path).suffix[1:].lower() or "png"
    if kind not in ("png", "pdf", "svg", "eps", "jpg", "jpeg"):
        raise ValueError(f"{path}: a figure's name must end in .png, .pdf, .svg, .eps or .jpg")
    return kind


def figure_bytes(figure: Any, path: str | os.PathLike) -> bytes:
    """The figure as a file of that name."""
    contents = io.BytesIO()
    # Text stays text, and no font is of Type 3, which publishers refuse.
    with matplotlib.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42, "svg.fonttype": "none"}):
        figure.savefig(contents, format=figure_kind(path))
    return contents.getvalue()


def save_figure(figure: Any, path: str | os.PathLike) -> None:
    """Writes the figure, whole or not at all."""
    contents = figure_bytes(figure, path)
    with naming_file(path), replacing(path, "wb") as stream:
        stream.write(contents)
