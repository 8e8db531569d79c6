# SPDX-License-Identifier: GPL-3.0-or-later
"""Copies the public headers' comments on settings and arguments into a C++ table, for help().

    comments.py OUTPUT HEADER...
"""
import json
import re
import sys
from pathlib import Path

STRUCT = re.compile(r"^struct (?:ARADC_API )?(\w+)(?: : ([\w, ]+))? \{\n(.*?)^\};", re.M | re.S)
MEMBER = re.compile(r"""
    (?P<above> (?:^\ {4}//!\ .*\n)+ | ^\ {4}/\*!(?:(?!\*/)[\s\S])*\*/\n )?
    ^\ {4}\w[\w:<>,\ ]*\ (?P<name>\w+) (?:\ =[^;]*|\{[^;]*\})?;
    (?P<beside> (?:\s*//!<.*)* )""", re.M | re.X)
CLASS = re.compile(r"^class ARADC_API (\w+)\b(.*?)^\};", re.M | re.S)
ABOVE_MAKE = re.compile(r"\n\n((?:(?!\n\n).)*?)static sptr\s+make\(", re.S)

# A setting's name ends in its unit. The first match counts.
UNITS = {
    "deg_per_s": "degrees/s", "sample_rate": "samples/s", "dbm": "dBm", "db": "dB", "hz": "Hz",
    "s": "s", "ms": "ms", "us": "microseconds", "ns": "ns", "m": "m", "mps": "m/s",
    "deg": "degrees", "w": "W", "mw": "mW", "fj": "fJ", "ppm": "ppm",
    "wavelengths": "wavelengths",
}


def sentence(name: str, comment: str) -> str:
    """The comment without its markup, and after it the unit."""
    text = " ".join(re.sub(r"//!<?|/\*!|\*/|^\s*\*(?!\S)|\\p ", " ", comment, flags=re.M).split())
    unit = next((f"[{unit}]" for end, unit in UNITS.items() if f"_{name}".endswith(f"_{end}")), "")
    return f"{text} {unit}".strip()


def settings(headers: str) -> dict[str, dict[str, str]]:
    """By struct, the comment on each member, its bases' included."""
    structs = {name: (bases, body) for name, bases, body in STRUCT.findall(headers)}

    def members(struct: str) -> dict[str, str]:
        bases, body = structs.get(struct, ("", ""))
        found = {name: text for base in re.findall(r"\w+", bases)
                 for name, text in members(base).items()}
        for above, name, beside in MEMBER.findall(body):
            found[name] = sentence(name, above + beside)
        return found

    return {struct: members(struct) for struct in structs}


def arguments(headers: str) -> dict[str, dict[str, str]]:
    """By block, what the comment on make() says of each parameter."""
    return {block: {name: sentence(name, text) for name, text in
                    re.findall(r"\\param (\w+)(.*?)(?=\\param|\\throws|\Z)", above[1], re.S)}
            for block, body in CLASS.findall(headers) if (above := ABOVE_MAKE.search(body))}


def main(output: str, *paths: str) -> None:
    headers = "\n".join(Path(path).read_text(encoding="utf-8") for path in paths)
    rows = [f'{{ "{owner}", "{name}", {json.dumps(text)} }},\n'
            for owner, comments in (settings(headers) | arguments(headers)).items()
            for name, text in comments.items() if text]
    Path(output).write_text("".join(rows))


if __name__ == "__main__":
    main(*sys.argv[1:])
