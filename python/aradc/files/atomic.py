# SPDX-License-Identifier: GPL-3.0-or-later
"""Files that are written whole or not at all."""
import errno
import os
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, Iterator


@contextmanager
def replacing(path: str | os.PathLike, mode: str = "w") -> Iterator[IO[Any]]:
    """A stream whose contents take the place of `path` only if the block ends normally."""
    encoding = None if "b" in mode else "utf-8"
    target = Path(path).expanduser()
    if target.is_dir():
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), str(path))
    if target.exists() and not target.is_file():  # A pipe or /dev/null must stay what it is.
        with target.open(mode, encoding=encoding) as stream:
            yield stream
        return
    target = target.resolve()
    draft = target.with_name(f".{target.name[:64]}.{os.urandom(4).hex()}.part")
    try:
        stream = draft.open(mode.replace("w", "x"), encoding=encoding)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    try:
        with stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
