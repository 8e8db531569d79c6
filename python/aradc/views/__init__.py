# SPDX-License-Identifier: GPL-3.0-or-later
"""The Qt views. Nothing else in the package imports Qt."""
# pyqtgraph takes whichever Qt is loaded, and GNU Radio's windows are Qt 5.
import PyQt5.QtWidgets  # noqa: F401
