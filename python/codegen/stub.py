# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the type stub of the compiled module beside it, from pybind11's docstrings.

    stub.py MODULE_FILE

General stub generators stop at `**kwargs`. Here they become the keywords that the docstring
lists (see bindings/keywords.h), and what the bindings convert by hand is typed in stub_types.py.
"""
import importlib.util
import inspect
import re
import sys
import textwrap
from pathlib import Path
from types import ModuleType
from typing import Any, Iterator, NamedTuple

import stub_types
from stub_types import accepted, returned


class Parameter(NamedTuple):
    name: str
    type: str
    default: str


def keywords_in(doc: str | None) -> dict[str, Parameter]:
    found = re.findall(r"^    (\w+): (.+?) = (.+)$", (doc or "").partition("Keywords:\n")[2], re.M)
    return {name: Parameter(name, kind, default) for name, kind, default in found}


def parameters_in(text: str) -> Iterator[Parameter]:
    for part in re.split(r", (?=\w+: |\*|/)", text) if text else ():
        declaration, _, default = part.partition(" = ")
        name, _, kind = declaration.partition(": ")
        yield Parameter(name, kind, default)


def docstring(text: str | None) -> list[str]:
    text = (text or "").strip().replace("\\", "\\\\").replace('"', r"\"")
    return [textwrap.indent(f'"""{text}"""', "    ")] if text else []


def signature(owner: str, name: str, given: list[Parameter], keywords: dict[str, Parameter],
              own_keywords: bool) -> str:
    def declared(parameter: Parameter, extra: str = "") -> str:
        if parameter.name == "self" or not parameter.type:
            return parameter.name
        kind = parameter.type
        if kind == "object" or extra:
            kind = keywords.get(parameter.name, parameter).type
            kind = stub_types.of_argument(owner, name, parameter.name) or accepted(kind)
        else:
            kind = accepted(kind)
        if (extra or parameter.default == "None") and not kind.endswith("None"):
            kind += " | None"
        is_literal = re.fullmatch(stub_types.LITERAL, parameter.default)
        default = parameter.default if is_literal else "..."
        return f"{parameter.name}: {kind}" + (f" = {default}" if parameter.default else "")

    parts = [declared(each) for each in given if each.name != "**kwargs"]
    if given and given[-1].name == "**kwargs":
        taken = {each.name for each in given}
        # A method changes some settings, and leaves the others as they are.
        rest = [declared(each if own_keywords else each._replace(default="..."), "None")
                for each in keywords.values() if each.name not in taken]
        parts += ["*", *rest] if rest else ["**kwargs: Any"]
    return ", ".join(parts)


def function(owner: str, name: str, value: Any, of_class: dict[str, Parameter]) -> list[str]:
    _, *found = re.split(rf"^(?:\d+\. )?{name}\((.*)\) -> (.+)$", value.__doc__, flags=re.M)
    overloads = list(zip(found[::3], found[1::3], found[2::3]))
    lines = []
    for text, result, doc in overloads:
        given = list(parameters_in(text))
        own = keywords_in(doc)
        result = stub_types.RESULTS.get(f"{owner}.{name}") or returned(result)
        lines += ["@overload"] * (len(overloads) > 1)
        lines += ["@staticmethod"] * bool(owner and not text.startswith("self"))
        lines += [f"def {name}({signature(owner, name, given, own or of_class, bool(own))})"
                  f" -> {result}:", *(docstring(doc) or ["    ..."])]
    return lines


def attribute(owner: str, name: str, value: property, keywords: dict[str, Parameter]) -> list[str]:
    kind = (value.fget.__doc__ or "").partition(" -> ")[2].partition("\n")[0] or "object"
    if kind == "object" and name in keywords:
        kind = keywords[name].type
    if value.fset:
        return [f"{name}: _Field[{stub_types.of_field(kind)}, {accepted(kind)}]",
                *map(textwrap.dedent, docstring(value.__doc__))]
    kind = stub_types.RESULTS.get(f"{owner}.{name}") or returned(kind)
    return ["@property", f"def {name}(self) -> {kind}:", *(docstring(value.__doc__) or ["    ..."])]


def indented(lines: list[str]) -> list[str]:
    return [textwrap.indent(line, "    ") for line in lines]


def members(owner: str, holder: Any, keywords: dict[str, Parameter]) -> Iterator[str]:
    for name, value in vars(holder).items():
        if name.startswith(("__", "_pybind11")) and name != "__init__":
            continue
        if isinstance(value, property):
            yield from attribute(owner, name, value, keywords)
        elif inspect.isclass(value):
            ours = [base.__name__ for base in value.__bases__
                    if base.__module__ == value.__module__]
            bases = ", ".join(ours) or "_Block" * hasattr(value, "nitems_read")
            body = list(members(name, value, keywords_in(value.__init__.__doc__)))
            yield from ["", f"class {name}({bases}):" if bases else f"class {name}:",
                        *docstring(value.__doc__), *indented(body or ["..."]), ""]
        elif isinstance(value, ModuleType):  # These are private.
            yield f"{name}: Any"
        elif callable(getattr(holder, name)):
            yield from function(owner, name, getattr(holder, name), keywords)
        else:
            yield f"{name}: {returned(type(value).__name__)}"


def stub_of(module: ModuleType) -> str:
    from gnuradio.gr import gr_python

    inherited = [f"{name}: Callable[..., Any]" for name in dir(gr_python.block)
                 if not name.startswith("_")]
    return "\n".join([stub_types.PREAMBLE, "class _Block:",
                      '    """GNU Radio\'s own methods, for which it has no types."""',
                      *indented(inherited), "", *members("", module, {}), ""])


def main(path: Path) -> None:
    spec = importlib.util.spec_from_file_location("aradc_python", path)
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    stub = path.with_name("aradc_python.pyi")
    stub.unlink(missing_ok=True)  # In an older build folder it is a link into the sources.
    stub.write_text(stub_of(module), encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
