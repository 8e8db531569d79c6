# SPDX-License-Identifier: GPL-3.0-or-later
"""Follows the manual's tutorials as a reader would. Run this file to draw their pictures again.

A Python block is a file, named by its first line. An `sh` block is run, and a `text` block after
it is what it prints. A `console` block needs a screen or a radio, and is only shown.
"""
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"
TUTORIALS = DOCS / "tutorials"
# For each tutorial that draws its own picture, where its commands leave that.
PICTURES = {"first-allocation": "first-allocation.png", "own-channels": "own-channels.png",
            "own-scheduler": "comparison/figure.png", "b210": "b210.png"}
# For each of the others, the flowgraph that it shows.
FLOWGRAPHS = {"grc-flowgraph": TUTORIALS / "first_flowgraph.grc",
              "file-transfer": TUTORIALS / "file_transfer.grc",
              "stock-modems": DOCS.parent / "examples/stock_modems.grc"}


def code_blocks(page):
    """The language and the text of each fenced block."""
    return re.findall(r"^```(\S*)\n(.*?)^```$", page.read_text(), re.M | re.S)


def follow(name, folder):
    """What each `sh` block printed, beside what the page shows of that, or None."""
    script, shown = [f'python3() {{ "{sys.executable}" "$@"; }}'], []
    for language, text in code_blocks(TUTORIALS / f"{name}.md"):
        if language == "python":
            (folder / re.match(r"# (\w+\.py)\n", text)[1]).write_text(text)
        elif language == "sh":
            script.append(f"{{\n{text}}} >{len(shown)}.printed 2>&1")
            shown.append(None)
        elif language == "text":
            shown[-1] = text
    done = subprocess.run(["bash", "-ec", "\n".join(script)], cwd=folder, stdin=subprocess.DEVNULL,
                          env={**os.environ, "MPLBACKEND": "agg"})
    printed = [file.read_text() for file in sorted(folder.glob("*.printed"))]
    assert done.returncode == 0, printed[-1]
    return list(zip(printed, shown))


def draw_flowgraph(file, picture):
    """As GRC's Screen Capture does. It needs a display, such as xvfb-run gives."""
    import gi
    gi.require_versions({"Gtk": "3.0", "PangoCairo": "1.0"})
    from gnuradio import gr
    from gnuradio.grc.gui.Platform import Platform  # First, or their imports go in a circle.
    from gnuradio.grc.gui.Application import Application
    from gnuradio.grc.gui.Utils import make_screenshot

    platform = Platform(version=gr.version(), prefs=gr.prefs(), install_prefix=gr.prefix(),
                        version_parts=(gr.major_version(), gr.api_version(), gr.minor_version()))
    platform.build_library()
    application = Application([], platform)
    application.register()
    application.activate()
    graph = platform.make_flow_graph(str(file))
    graph.drawing_area = application.main_window.current_page.drawing_area
    graph.update()
    make_screenshot(graph, str(picture))


if __name__ == "__main__":
    for name in sys.argv[1:] or [*PICTURES, *FLOWGRAPHS]:
        if name not in PICTURES:
            draw_flowgraph(FLOWGRAPHS[name], DOCS / f"images/{name}.png")
            continue
        with tempfile.TemporaryDirectory() as folder:
            print(*(printed for printed, _ in follow(name, Path(folder))), sep="----\n")
            shutil.copy(Path(folder, PICTURES[name]), DOCS / f"images/{name}.png")
