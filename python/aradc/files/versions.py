# SPDX-License-Identifier: GPL-3.0-or-later
"""The two keys with which every stored JSON object says what it is."""
import json
from typing import Any, NamedTuple


def as_integers(value: Any) -> Any:
    """A number or a list, with 12 for 12.0, as programs that know only floats write it."""
    if isinstance(value, list):
        return [as_integers(each) for each in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


class Format(NamedTuple):
    name: str
    version: int
    integer_keys: tuple[str, ...] = ()

    def dumps(self, fields: dict[str, Any], indent: int | None = None) -> str:
        return json.dumps({"format": self.name, "version": self.version, **fields},
                          indent=indent, allow_nan=False) + "\n"

    def loads(self, text: str | bytes) -> dict[str, Any]:
        """The object's other fields. Raises ValueError for another format or a later version."""
        try:
            fields = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise ValueError(f"not an {self.name} file, or truncated ({error})") from None
        if not isinstance(fields, dict) or fields.pop("format", None) != self.name:
            raise ValueError(f"not an {self.name} file")
        version = fields.pop("version", None)
        if not isinstance(version, (int, float)) or not version >= 1:
            raise ValueError(f"version must be a number from 1, not {version!r}")
        if version > self.version:
            raise ValueError(f"is in version {version} of the format, and this gr-aradc reads up "
                             f"to {self.version}; upgrade it")
        return fields | {key: as_integers(fields[key]) for key in self.integer_keys
                         if key in fields}
