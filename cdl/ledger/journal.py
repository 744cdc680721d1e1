"""A run's opening state and its commits, as journal.jsonl has them: a line for each."""

import os
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterable, Iterator
from copy import copy
from functools import partial
from pathlib import Path
from typing import BinaryIO, Protocol

import msgspec

from cdl.base.faults import InputError, InputFault, refuse
from cdl.ledger import format_1
from cdl.ledger.commits import Commit
from cdl.ledger.opening import Opening
from cdl.ledger.stamps import REMEDY, UNREADABLE, number_of, read_stamped, stamped

FILE_NAME = "journal.jsonl"
FORMAT = 2
LONGEST_LINE = 1 << 31  # One commit can settle every trade of a day.
LONGEST_HEADER = 1 << 28
COMMITS_AT_A_TIME = 500
MOST_IN_MEMORY = 8 << 20  # bytes; so that many small runs need no open files

_encoder = msgspec.json.Encoder()
_decoder = msgspec.json.Decoder(Commit)


class History(Protocol):
    """A run's commits, which can be read any number of times."""

    opening: Opening

    def __iter__(self) -> Iterator[Commit]: ...


class _Version(msgspec.Struct):
    format: int


class _FirstLine(_Version, omit_defaults=True):
    opening: Opening
    commits: int = 0
    events: int = 0  # in format 1


class _Spool:
    """A temporary file that is only added to, so that copies of a journal can share it."""

    def __init__(self) -> None:
        self.process = os.getpid()  # A forked one may read it, but must add to its own.
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._lock = threading.Lock()
        weakref.finalize(self, self._file.close)

    def add(self, lines: bytes) -> Callable[[], bytes]:
        """Returns what reads them back."""
        with self._lock:
            start = self._file.seek(0, os.SEEK_END)
            self._file.write(lines)
            self._file.flush()
        return partial(self._read, start, len(lines))

    def _read(self, start: int, size: int) -> bytes:
        if hasattr(os, "pread"):  # It leaves alone the position, which forked processes share.
            return os.pread(self._file.fileno(), size, start)
        with self._lock:
            self._file.seek(start)
            return self._file.read(size)


class Journal:
    """Of a run that is going on. Once it is long, its commits wait on disk."""

    def __init__(self, opening: Opening, commits: Iterable[Commit] = ()) -> None:
        self.opening = opening
        self._batches: list[Callable[[], bytes]] = []
        self._batched = self._size = 0
        self._spool: _Spool | None = None
        self._latest: list[Commit] = []
        for commit in commits:
            self.add(commit)

    def add(self, commit: Commit) -> None:
        self._latest.append(commit)
        if len(self._latest) >= COMMITS_AT_A_TIME:
            self._batches.append(self._put_away(self._latest_lines()))
            self._batched += len(self._latest)
            self._latest = []

    def _put_away(self, lines: bytes) -> Callable[[], bytes]:
        self._size += len(lines)
        if self._size <= MOST_IN_MEMORY:
            return lambda: lines
        if not self._spool or self._spool.process != os.getpid():
            self._spool = _Spool()
        return self._spool.add(lines)

    def __len__(self) -> int:
        return self._batched + len(self._latest)

    def __iter__(self) -> Iterator[Commit]:
        latest = list(self._latest)
        for read in list(self._batches):
            yield from _decoder.decode_lines(read())
        yield from latest

    def copy(self) -> "Journal":
        other = copy(self)
        other._batches, other._latest = list(self._batches), list(self._latest)
        return other

    def write(self, file: BinaryIO) -> None:
        file.write(stamped(0, [_encoder.encode(_FirstLine(FORMAT, self.opening, len(self)))]))
        file.writelines(read() for read in self._batches)
        file.write(self._latest_lines())

    def _latest_lines(self) -> bytes:
        return stamped(self._batched + 1, map(_encoder.encode, self._latest))


class DamagedHeader(InputError):
    """The file is a journal, but its first line is lost or cannot be read."""


class StoredJournal:
    """A file in any format. Reading it raises `InputError` at the first line that is not as it was written."""

    def __init__(self, path: Path, may_be_altered: bool = False) -> None:
        """With `may_be_altered`, the opening state is given even if its checksum is wrong."""
        if not path.is_file():
            raise refuse(str(path), 0, "there is no journal here", "give the folder of a run that wrote one")
        self.path = path
        with path.open("rb") as file:
            first = file.readline(LONGEST_HEADER).removeprefix(b"\xef\xbb\xbf")
        self._first = _read_first(first, str(path))
        self._is_altered = number_of(first) != 0
        if self._is_altered and not may_be_altered:
            raise refuse(str(path), 1, "the line has been altered", REMEDY)
        self.opening = self._first.opening
        if self._first.format == 1:
            with path.open("rb") as file:
                self.opening = format_1.completed(self.opening, file)

    def __iter__(self) -> Iterator[Commit]:
        damage: list[InputFault] = []
        for _, commit in self.whatever_can_be_read(damage):
            if damage:
                break
            yield commit
        if damage:
            raise InputError(damage)

    def whatever_can_be_read(self, damage: list[InputFault]) -> Iterator[tuple[int, Commit]]:
        """Each commit with its line. A fault for each damaged line is added to `damage`."""
        name = str(self.path)
        if self._is_altered:
            damage.append(InputFault(name, 1, "the line has been altered", REMEDY))
        with self.path.open("rb") as file:
            file.readline(LONGEST_HEADER)
            lines = iter(lambda: file.readline(LONGEST_LINE), b"")
            if self._first.format == 1:
                stored = read_stamped(lines, self._first.events, format_1.decode, name, damage)
                yield from format_1.commits(self.opening, stored)
            else:
                yield from read_stamped(lines, self._first.commits, _decoder.decode, name, damage)


def _read_first(line: bytes, name: str) -> _FirstLine:
    try:
        version = msgspec.json.decode(line, type=_Version).format
        if version not in (1, FORMAT) and number_of(line) == 0:
            raise refuse(name, 1, f"this release does not read a journal of format {version}", "upgrade cdl")
        return msgspec.json.decode(line, type=_FirstLine)
    except UNREADABLE as error:
        raise DamagedHeader([InputFault(name, 1, f"the opening state is lost or damaged ({error})", REMEDY)]) from None
