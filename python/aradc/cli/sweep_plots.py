# SPDX-License-Identifier: GPL-3.0-or-later
"""Which figures aradc sweep draws, and where."""
import argparse
from pathlib import Path
from typing import NamedTuple, Sequence

from . import options, paths

FIGURE_FILE = "figure.png"

_EACH_PANEL = "{panel}"
_COLUMN_MM, _PAGE_MM = 88, 181  # One and two columns of an IEEE journal.
_WIDTHS_MM = (60, 500)
_PRINT_DPI, _SCREEN_DPI = 600, 200


class Plot(NamedTuple):
    path: Path
    panels: Sequence[str]
    width_mm: float
    dpi: int


def add_plot_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("figures")
    group.add_argument("--plot", type=paths.Output, action="append", metavar="FILE",
                       help=f"also draw the figure for print, as .pdf, .svg or .png; {_EACH_PANEL} "
                       "in the name gives a file for each panel")
    group.add_argument("--plot-width", type=options.number, metavar="MM",
                       help=f"its width; {_PAGE_MM} spans two columns (default: {_COLUMN_MM})")
    group.add_argument("--panels", metavar="NAME[,..]",
                       help="rate, adc-power, difference, user-rates or chain-bits (default: the "
                       "first two); with --paper, convergence, penalty, rate-by-power, "
                       "rate-by-bits, difference-by-power, difference-by-bits, user-rates or "
                       "chain-bits (default: the first four)")


def chosen_plots(args: argparse.Namespace, folder: Path, known: Sequence[str]) -> list[Plot]:
    """The folder's figure and those of --plot. Raises ValueError now for one that cannot be."""
    from ..studies.style import figure_kind

    panels = list(known[:4 if args.paper else 2])
    if args.panels is not None:
        panels = list(dict.fromkeys(name.strip() for name in args.panels.split(",")))
        if not set(panels) <= set(known):
            raise ValueError(f"--panels takes some of {','.join(known)}, not '{args.panels}'")
    if args.plot_width is not None and not args.plot:
        raise ValueError("--plot-width needs --plot")
    width_mm = _COLUMN_MM if args.plot_width is None else args.plot_width
    if not _WIDTHS_MM[0] <= width_mm <= _WIDTHS_MM[1]:
        raise ValueError(f"--plot-width takes {_WIDTHS_MM[0]} to {_WIDTHS_MM[1]} millimetres, "
                         f"not {width_mm:g}")
    plots = [Plot(Path(name.replace(_EACH_PANEL, some[0])).expanduser(), some, width_mm, _PRINT_DPI)
             for name in args.plot or ()
             for some in ([[panel] for panel in panels] if _EACH_PANEL in name else [panels])]
    for path, *_ in plots:
        figure_kind(path)
        if path.is_dir() or not (path.parent.is_dir() or path.parent.resolve() == folder.resolve()):
            raise ValueError(f"--plot needs a file in a folder that exists, not '{path}'")
    paths.refuse_overwriting({**vars(args), "plot": [paths.Output(plot.path) for plot in plots]})
    return [Plot(folder / FIGURE_FILE, panels, _PAGE_MM, _SCREEN_DPI), *plots]
