# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the datasets behind a name: a recording's, a collection's, or those in an archive."""
import posixpath
import tarfile
from pathlib import Path
from typing import Any, NamedTuple

from ..files.encoding import text_of
from .metadata import Paths, parse_json, read_json, read_metadata, with_sections

_ARCHIVES = (".sigmf", ".sigmf.tar")
_PACKED_ARCHIVES = (".sigmf.gz", ".sigmf.xz", ".sigmf.zip", ".sigmf.tar.gz")


class Dataset(NamedTuple):
    """Metadata, and the `size` bytes from `offset` in the file `data` that it describes."""

    name: str
    metadata: dict[str, Any]
    data: Path
    offset: int
    size: int


def _data_name(meta_name: str, metadata: dict[str, Any]) -> str:
    usual = posixpath.basename(meta_name).removesuffix("meta") + "data"
    name = str(metadata["global"].get("core:dataset", usual))
    if not name or "/" in name:
        raise ValueError(f"{meta_name}: core:dataset must name a file beside it, not '{name}'")
    return name


def _stream_names(document: dict[str, Any], source: object) -> list[str]:
    try:
        # Before SigMF 1.2 a stream was a pair of name and hash.
        return [str(Paths.of(each["name"] if isinstance(each, dict) else each[0]).meta)
                for each in document["collection"]["core:streams"]]
    except (TypeError, KeyError, IndexError):
        raise ValueError(f"{source}: core:streams must list the recordings by name") from None


def _is_archive(path: Path) -> bool:
    return path.name.lower().endswith(_ARCHIVES) and path.is_file()


def _archived(path: Path, archive: tarfile.TarFile) -> list[Dataset]:
    """Samples are read where they lie in the archive, so nothing is unpacked."""
    members = {posixpath.normpath(member.name): member for member in archive
               if member.isfile() and not posixpath.basename(member.name).startswith("._")}

    def document(name: str, top_key: str) -> dict[str, Any]:
        with text_of(archive.extractfile(members[name])) as stream:
            return parse_json(stream, f"{path}[{name}]", top_key)

    def only(suffix: str) -> str:
        found = [name for name in members if f"/{name}".endswith(suffix)]
        if len(found) != 1:
            raise ValueError(f"{path} holds {len(found)} files named *{suffix}, not one; unpack "
                             "it with tar -xf, and name the recordings to read")
        return found[0]

    def dataset(name: str) -> Dataset:
        label = f"{path}[{name}]"
        metadata = with_sections(document(name, "global"), label)
        data_name = posixpath.join(posixpath.dirname(name), _data_name(name, metadata))
        data = members.get(data_name)
        if data is None or data.issparse():
            raise ValueError(f"{path} lacks {data_name}, or holds it as a sparse file")
        return Dataset(label, metadata, path, data.offset_data, data.size)

    if any(name.endswith(".sigmf-collection") for name in members):
        names = _stream_names(document(only(".sigmf-collection"), "collection"), path)
        return [dataset(only(f"/{name}")) for name in names]
    return [dataset(only(".sigmf-meta"))]


def _recordings(path: Path) -> list[Paths]:
    if path.name.lower().endswith(_PACKED_ARCHIVES):
        raise ValueError(f"{path} is compressed; unpack it first")
    if path.suffix == ".sigmf-collection":
        return [Paths.of(path.parent / name)
                for name in _stream_names(read_json(path, "collection"), path)]
    if path.exists() and not Paths.of(path).meta.exists() and "sigmf-" not in path.suffix:
        raise ValueError(f"{path} is not SigMF; give a .sigmf-meta, .sigmf or .sigmf-collection "
                         "file")
    return [Paths.of(path)]


def _unpacked(paths: Paths) -> Dataset:
    metadata = read_metadata(paths)
    data = paths.meta.with_name(_data_name(str(paths.meta), metadata))
    return Dataset(str(paths.meta), metadata, data, 0, data.stat().st_size)


def datasets_in(path: Path) -> list[Dataset]:
    if not _is_archive(path):
        return [_unpacked(paths) for paths in _recordings(path)]
    try:
        with tarfile.open(path, "r:") as archive:
            return _archived(path, archive)
    except tarfile.TarError as error:
        raise ValueError(f"{path}: not a plain tar archive; truncated or compressed? "
                         f"({error})") from None


def files_of(path: Path) -> list[Path]:
    """Every file that holds a part of what `path` names."""
    if _is_archive(path):
        return [path]
    return [path, *(file for paths in _recordings(path)
                    for file in (*paths, _unpacked(paths).data))]
