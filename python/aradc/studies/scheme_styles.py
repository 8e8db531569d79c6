# SPDX-License-Identifier: GPL-3.0-or-later
"""A scheme has one name, colour and marker in every figure."""
import textwrap
from typing import Any

from ..palette import BLUE, GREEN, GREY, ORANGE, PURPLE, SKY, VERMILION
from .study import DIGITAL, Study

PLAIN = "-plain"  # Ends the name of a scheme that runs on Algorithm 1's block updates.

# The markers are hollow and of different sizes, so that curves that coincide all show.
_STYLES: dict[str, dict[str, Any]] = {
    "pbsca": dict(label="P-BSCA", color=BLUE, marker="o", markersize=6.5, linewidth=1.3),
    "sa": dict(label="SA", color=ORANGE, marker="s", markersize=3),
    "ua": dict(label="UA", color=GREEN, marker="^"),
    "rs": dict(label="RS", color=VERMILION, marker="v"),
    "best-uniform": dict(label="Best uniform", color="black", marker="+"),
    "strongest": dict(label="Strongest users", color=PURPLE, marker="x"),
    DIGITAL: dict(label="Ideal all-digital", color=GREY, linestyle="--", marker=""),
}
# For users' own algorithms, in turn.
_OTHER_STYLES = [dict(color=color, marker=marker, markersize=5, linestyle="-.")
                 for marker in "*Ph" for color in (SKY, PURPLE, VERMILION, GREEN, ORANGE)]
_LONGEST_LABEL = 40  # Characters in a line.


def is_all_plain(study: Study) -> bool:
    return all(name.endswith(PLAIN) for name in study.algorithms)


def scheme_style(study: Study, scheme: str) -> dict[str, Any]:
    """Keywords of `plot`."""
    style = _STYLES.get(scheme.removesuffix(PLAIN))
    if style is None:
        others = [name for name in study.algorithms if name.removesuffix(PLAIN) not in _STYLES]
        text = textwrap.fill(scheme, _LONGEST_LABEL).replace("$", r"\$")  # Or it is read as TeX.
        style = dict(_OTHER_STYLES[others.index(scheme) % len(_OTHER_STYLES)], label=text)
    elif scheme.endswith(PLAIN) and not is_all_plain(study):
        style = dict(style, label=f"{style['label']}, block updates", linestyle=":", markersize=3,
                     markerfacecolor=style["color"], fillstyle="full")
    return {"markerfacecolor": "none", "markersize": 4.5, "markeredgewidth": 0.7, "linewidth": 0.9,
            **style}
