# SPDX-License-Identifier: GPL-3.0-or-later
"""A Sphinx extension that feeds autodoc from the built module, and Breathe from the headers."""
import re
import subprocess
from pathlib import Path
from typing import Any

INCLUDE = Path(__file__).parents[2] / "include"

DECLARATION = re.compile(r"^(?:class|struct) (?:ARADC_API )?(\w+)\s+[:{]|^ARADC_API [^(;]*?(\w+)\(",
                         re.M)

DOXYFILE = """
INPUT = gnuradio/aradc
STRIP_FROM_INC_PATH = .
XML_OUTPUT = "{output}"
GENERATE_XML = YES
GENERATE_HTML = NO
GENERATE_LATEX = NO
XML_PROGRAMLISTING = NO
MACRO_EXPANSION = YES
PREDEFINED = ARADC_API= __attribute__(x)=
EXTRACT_ALL = YES
AUTOLINK_SUPPORT = NO
EXCLUDE_SYMBOLS = choices* for_each
HAVE_DOT = NO
QUIET = YES
WARN_IF_INCOMPLETE_DOC = NO
WARN_AS_ERROR = FAIL_ON_WARNINGS
"""


def run_doxygen(app: Any, config: Any) -> None:
    output = Path(app.doctreedir).resolve() / "doxygen"
    output.mkdir(parents=True, exist_ok=True)
    subprocess.run(["doxygen", "-"], input=DOXYFILE.format(output=output), text=True, check=True,
                   cwd=INCLUDE)
    config.breathe_projects = {"aradc": str(output)}


def list_headers(app: Any, page: str, source: list[str]) -> None:
    """Puts a table of contents at a page's mark, since Breathe makes none."""
    if "<!-- headers -->" not in source[0]:
        return
    rows = ["| Header | Declares |", "|---|---|"]
    for header in sorted(INCLUDE.glob("gnuradio/aradc/*.h")):
        names = dict.fromkeys("".join(found) for found in DECLARATION.findall(header.read_text()))
        if names:
            links = ", ".join(f"{{cpp:any}}`~gr::aradc::{name}`" for name in names)
            rows.append(f"| `{header.name}` | {links} |")
    source[0] = source[0].replace("<!-- headers -->", "\n".join(rows))


def shorten_signature(app: Any, what: str, name: str, subject: Any, options: Any,
                      arguments: str | None, result: str | None) -> tuple[str | None, ...]:
    """Without what pybind11 adds: `self`, full module paths, and `object` for a loose type."""
    def shortened(text: str | None) -> str | None:
        return text and re.sub(r"self: [\w.]+(, )?|gnuradio\.aradc\.(\w+\.)*|: object\b", "", text)
    return shortened(arguments), None if result == "object" else shortened(result)


def keep_layout(app: Any, what: str, name: str, subject: Any, options: Any,
                lines: list[str]) -> None:
    """Docstrings are written for help(), so a paragraph laid out in columns is shown as it is."""
    paragraphs = []
    for text in "\n".join(lines).strip().split("\n\n"):
        if re.search(r"^ |\S  +\S", text, re.M):
            paragraphs.append("::\n\n" + re.sub("(?m)^", "  ", text))
        else:
            paragraphs.append(re.sub(r"(`[^`]+`)|\*", lambda found: found[1] or r"\*", text))
    lines[:] = [*"\n\n".join(paragraphs).splitlines(), ""]


def setup(app: Any) -> dict[str, bool]:
    app.connect("config-inited", run_doxygen)
    app.connect("source-read", list_headers)
    app.connect("autodoc-process-signature", shorten_signature)
    app.connect("autodoc-process-docstring", keep_layout)
    return {"parallel_read_safe": True}
