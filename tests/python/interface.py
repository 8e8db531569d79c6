# SPDX-License-Identifier: GPL-3.0-or-later
"""Lists every name that users' programs, flowgraphs and scripts can rely on.

At a release, run this file to add its names to data/released/names.txt.
"""
import argparse
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import yaml
from gnuradio import aradc
from gnuradio.aradc import cli

ROOT = Path(__file__).parents[2]
PRIVATE_PACKAGES = ("bench", "cli", "studies", "views", "beams", "palette", "aradc_python")


def definitions():
    return {path.name.removesuffix(".block.yml"): yaml.safe_load(path.read_text())
            for path in sorted((ROOT / "grc").glob("*.block.yml"))}


def actions_of(command):
    parser = cli.Parser()
    if command != "demo":
        parser.add_argument("--json")
    importlib.import_module(f"{cli.__name__}.{command.replace('-', '_')}").configure(parser)
    return parser._actions


def signatures(function):
    """For each overload, its parameters' names and defaults. pybind11 has them in the docstring."""
    if inspect.isfunction(function):
        return [{"*" * (each.kind == each.KEYWORD_ONLY) + each.name: each.default
                 for each in inspect.signature(function).parameters.values()
                 if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
                 and each.name != "self"}]
    lines = re.findall(r"^(?:\d+\. )?\w+\((.*)\) -> ", function.__doc__ or "", re.MULTILINE)
    parameter = r"(?:^|, )(\w+): .*?(?: = (.*?))?(?=, \w+: |, \*|$)"
    return [{name: default or inspect.Parameter.empty
             for name, default in re.findall(parameter, line) if name != "self"} for line in lines]


def _callable(name, function, overloads):
    yield name
    for parameters in signatures(function)[:overloads]:
        for position, (parameter, default) in enumerate(parameters.items()):
            place = parameter[1:] if parameter[0] == "*" else f"{position}:{parameter}"
            yield f"{name} {place}"
            if default is not inspect.Parameter.empty:
                yield f"{name} {place}="


def _python(overloads):
    exported = {name: value for name, value in vars(aradc).items()
                if not name.startswith("_") and not inspect.ismodule(value)}
    for name, value in exported.items():
        if not inspect.isclass(value):
            yield from _callable(name, value, overloads) if callable(value) else [name]
            continue
        # Only read_channels makes Channels.
        yield from ([name] if value is aradc.Channels
                    else _callable(name, value.__init__, overloads))
        for owner in value.__mro__:
            if "aradc" in owner.__module__:
                for member in vars(owner):
                    if not member.startswith("_"):
                        found = getattr(value, member)
                        yield from (_callable(f"{name}.{member}", found, overloads)
                                    if callable(found) else [f"{name}.{member}"])


def _import_paths():
    """The modules from which an exported name can be imported too."""
    for found in pkgutil.walk_packages(aradc.__path__, "gnuradio.aradc.", lambda name: None):
        if found.name.split(".")[2] not in PRIVATE_PACKAGES:
            module = importlib.import_module(found.name)
            for name, value in vars(module).items():
                if value is vars(aradc).get(name) and (
                        found.ispkg and name in getattr(module, "__all__", ())
                        or getattr(value, "__module__", "") == found.name):
                    yield f"{found.name} {name}"


def _flags():
    for command in cli.COMMANDS:
        for action in actions_of(command):
            for flag in action.option_strings or [action.dest]:
                yield f"{command} {flag}"
                if not isinstance(action, argparse._HelpAction) and flag != "--instruction-set":
                    yield from (f"{command} {flag}={choice}" for choice in action.choices or ())


def _grc():
    for key, definition in definitions().items():
        for parameter in definition.get("parameters", []):
            yield f"{key} {parameter['id']}"
            yield from (f"{key} {parameter['id']}={each}" for each in parameter.get("options", []))
        for side in "inputs", "outputs":
            streams = [port for port in definition.get(side, []) if port.get("domain") != "message"]
            yield from (f"{key} {side}:{number}" for number in range(len(streams)))
            yield from (f"{key} {side}:{port['id']}" for port in definition.get(side, [])
                        if port.get("domain") == "message")


def _without_comments(path):
    return re.sub(r"/\*.*?\*/|//[^\n]*", "", path.read_text(), flags=re.DOTALL)


def _keys(anywhere):
    """Ports, tags, the keys of messages, and the settings, which are keywords and keys too."""
    for path in *(ROOT / "include").rglob("*.h"), *(ROOT / "lib").rglob("*.[ch]*"):
        if anywhere or re.search("messages|link_report|keys", path.name):
            yield from re.findall(r'"([a-z_]+)"', _without_comments(path))
        elif {"include", "blocks"} & set(path.parts):
            yield from re.findall(r'\b(?:visit|intern|mp|add|required<\w+>)\(\s*"([a-z_]+)"',
                                  _without_comments(path))


def _headers(anywhere):
    """The types, functions and fields that a header declares."""
    folder = ROOT / "include/gnuradio/aradc"

    def declared(path):
        text = _without_comments(path)
        public = re.sub(r"\nprivate:.*?\n};|\)\n{.*?\n}", "", text, flags=re.DOTALL)
        yield from re.findall(r"(?:class|struct) (?:ARADC_API )?(\w+)", public)
        yield from re.findall(r"^(?:    )?(?:\w[^(=\n]*[ &*])?(\w+)(?:\(|;| =|{)", public,
                              re.MULTILINE)
        for name in re.findall(r"<gnuradio/aradc/(\w+\.h)>", text) if anywhere else ():
            yield from declared(folder / name)

    for path in folder.glob("*.h"):
        yield path.name
        yield from (f"{path.name} {name}" for name in declared(path))


def names(anywhere=False, overloads=None):
    """Lines of a kind, a name, and perhaps one of its parts.

    With `anywhere`, a key may have moved to any source, and a declaration to an included header.
    `overloads` limits each function to its first so many.
    """
    kinds = {"python": _python(overloads), "flag": _flags(), "grc": _grc(), "key": _keys(anywhere),
             "header": _headers(anywhere)}
    return {f"{kind} {name}" for kind, found in kinds.items() for name in found}


def stored(path):
    lines = (line.split() for line in path.read_text().splitlines())
    return {" ".join([kind, name, *part]) for kind, name, *parts in lines
            for part in [[each] for each in parts] or [[]]}


if __name__ == "__main__":
    parts, path = {}, ROOT / "tests/python/data/released/names.txt"
    for line in sorted(stored(path) | names() | {f"import {name}" for name in _import_paths()}):
        kind, name, *part = line.split()
        parts.setdefault(f"{kind} {name}", []).extend(part)
    path.write_text("".join(" ".join([name, *each]) + "\n" for name, each in parts.items()))
