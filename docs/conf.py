# SPDX-License-Identifier: GPL-3.0-or-later
"""Sphinx's settings. ./quickstart manual runs it, with the built module in reach."""
import sys
from pathlib import Path

from gnuradio import aradc

sys.path.insert(0, str(Path(__file__).parent / "api"))

project = "gr-aradc"
release = aradc.version
html_title = f"{project} {release}"
html_theme = "furo"
html_static_path = html_css_files = ["manual.css"]
html_show_copyright = False
html_copy_source = False

extensions = ["myst_parser", "sphinx.ext.autodoc", "breathe", "reference"]
myst_heading_anchors = 4
highlight_language = "text"
default_role = "code"
smartquotes = False  # They would turn the -- of a flag into a dash.

add_module_names = False
autodoc_member_order = "groupwise"
autodoc_inherit_docstrings = False
autodoc_preserve_defaults = True
autoclass_content = "both"
toc_object_entries_show_parents = "hide"

breathe_default_project = "aradc"
breathe_domain_by_extension = {"h": "cpp"}
breathe_show_include = True
