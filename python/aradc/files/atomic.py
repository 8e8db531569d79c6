# SPDX-License-Identifier: GPL-3.0-or-later
"""Files that are written whole or not at all."""
import errno
import os
import stat
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, Iterator


@contextmanager
def naming_file(path: str | os.PathLike) -> Iterator[None]:
    """Makes an OSError name `path`, where it would name a draft or no file."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None


@contextmanager
def _writing(file: Path, mode: str, path: str | os.PathLike) -> Iterator[IO[Any]]:
    with naming_file(path):
        stream = file.open(mode, encoding=None if "b" in mode else "utf-8")
    try:
        yield stream
        with naming_file(path):
            stream.flush()
            if file.is_file():
                os.fsync(stream.fileno())
    finally:
        with suppress(OSError):  # Closing would repeat a failed flush, without the name.
            stream.close()


def _copy_permissions(old: os.stat_result, descriptor: int) -> None:
    # Only root may give a file away, and some file systems have no owners or modes.
    for owner, group in (-1, old.st_gid), (old.st_uid, -1):
        with suppress(OSError):
            os.fchown(descriptor, owner, group)
    with suppress(OSError):
        os.fchmod(descriptor, stat.S_IMODE(old.st_mode))


@contextmanager
def replacing(path: str | os.PathLike, mode: str = "w") -> Iterator[IO[Any]]:
    """A stream whose contents replace `path` only if the block ends normally.

    The new file has the old one's permissions, and a read-only file is refused.
    """
    target = Path(path).expanduser()
    if target.exists() and not target.is_file():  # A pipe or /dev/null must stay what it is.
        with _writing(target, mode, path) as stream:
            yield stream
        return
    target = Path(os.path.realpath(target))
    old = target.stat() if target.exists() else None
    if old and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path))
    draft = target.with_name(f".{target.name[:60]}.{os.urandom(4).hex()}.part")
    try:
        with _writing(draft, mode.replace("w", "x"), path) as stream:
            if old:
                _copy_permissions(old, stream.fileno())
            yield stream
        with naming_file(path):
            draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()
