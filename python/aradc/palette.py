# SPDX-License-Identifier: GPL-3.0-or-later
"""Okabe and Ito's colours, which colour-blind viewers can tell apart."""
BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, GREY = "#CC79A7", "#56B4E9", "#444444"
