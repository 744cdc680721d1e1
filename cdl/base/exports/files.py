"""Finds the files under the paths that a user gives, and detects which hold messages."""

import errno
import io
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from mt_messages.reading.framing import decode

SAMPLE = 1 << 14
_MESSAGE = re.compile(r"\{1:F\d\d|\{2:[IO]\d{3}|^\s*:16R:GENL", re.MULTILINE)


class UserFile(NamedTuple):
    path: Path
    is_named: bool  # by the user, and not just found in a folder
    holds_messages: bool


def user_files(paths: Iterable[Path]) -> list[UserFile]:
    """Each once, with a folder replaced by the files in and below it. Raises `OSError` if one is missing or empty."""
    found: dict[Path, UserFile] = {}
    for path in paths:
        files = list(_below(path)) if path.is_dir() else [path]
        if not files:
            raise OSError(errno.ENOENT, "this folder has no files", str(path))
        for file in files:
            found.setdefault(file.resolve(), UserFile(file, file is path, _holds_messages(file)))
    return list(found.values())


def _below(folder: Path) -> Iterator[Path]:
    def raise_error(error: OSError) -> None:
        raise error

    for parent, folders, names in os.walk(folder, onerror=raise_error):
        # What cdl wrote into a folder below is a copy of the same trades.
        folders[:] = sorted(name for name in folders if name[0] != "." and not any(Path(parent, name).glob(".cdl-*")))
        paths = (Path(parent, name) for name in sorted(names) if not name.startswith((".", "~$")))
        yield from filter(Path.is_file, paths)


def _holds_messages(path: Path) -> bool:
    if path.exists() and not path.is_file():  # A pipe can be read only once.
        return False
    with path.open("rb") as file:
        return bool(_MESSAGE.search("".join(decode(io.BytesIO(file.read(SAMPLE))))))
