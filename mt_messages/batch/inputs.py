"""Turns the paths of a command line into the streams to read."""

import errno
import os
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

STANDARD_INPUT = "-"
# In a folder, files with these suffixes hold no messages. One that is named on the command line is still read.
SKIPPED_SUFFIXES = frozenset({".csv", ".html", ".json", ".jsonl", ".md", ".xlsx", ".xml", ".yaml", ".yml"})


def find_files(paths: Iterable[str]) -> list[str]:
    """Each path, with a folder replaced by the files in and below it, in order of name.

    Raises `OSError` for a path that does not exist and for a folder with nothing to read, before anything is read.
    """
    files = []
    for name in paths:
        if name == STANDARD_INPUT:
            files.append(name)
        elif Path(name).is_dir():
            found = list(_files_below(name))
            if not found:
                raise OSError(errno.ENOENT, "this folder has no message files", name)
            files += found
        else:
            Path(name).stat()
            files.append(name)
    return files


def source_of(name: str) -> str | BinaryIO:
    return sys.stdin.buffer if name == STANDARD_INPUT else name


def _files_below(folder: str) -> Iterator[str]:
    def raise_error(error: OSError) -> None:
        raise error

    for parent, folders, names in os.walk(folder, onerror=raise_error):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for path in (Path(parent, name) for name in sorted(names)):
            if not path.name.startswith(".") and path.suffix.lower() not in SKIPPED_SUFFIXES and path.is_file():
                yield str(path)
