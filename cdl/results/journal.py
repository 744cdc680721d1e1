"""journal.jsonl: the opening state, then every fact in order.

Each line carries its number `n` and a CRC-32 of the rest, so that a lost, moved or altered line can be named.
"""

import re
from collections.abc import Iterator
from functools import cache, reduce
from operator import or_
from pathlib import Path
from typing import BinaryIO, NamedTuple
from zlib import crc32

import msgspec

import cdl.ledger.servicing.facts  # noqa: F401  (The decoder takes every subclass of Fact.)
from cdl.base.faults import Fault, InputError, refuse
from cdl.ledger.facts import Fact
from cdl.ledger.opening import Opening
from cdl.results.record import Record

FILE_NAME = "journal.jsonl"
FORMAT = 1
LONGEST_LINE = 1 << 28
LINES_AT_A_TIME = 2000
REMEDY = "run the scenario again"

_STAMP = re.compile(rb'\{"n":([0-9]{1,12}),"check":"([0-9a-f]{8})",')


class Version(msgspec.Struct):
    format: int


class Header(Version):
    events: int
    opening: Opening


class Journal(NamedTuple):
    record: Record
    lines: list[int]  # where each fact stands in the file
    damage: list[Fault]


def write_journal(file: BinaryIO, record: Record) -> None:
    encoder = msgspec.json.Encoder()
    file.write(_stamped(0, [encoder.encode(Header(FORMAT, len(record.events), record.opening))]))
    for start in range(0, len(record.events), LINES_AT_A_TIME):
        bodies = encoder.encode_lines(record.events[start : start + LINES_AT_A_TIME]).splitlines()
        file.write(_stamped(start + 1, bodies))


def _stamped(first: int, bodies: list[bytes]) -> bytes:
    numbered = enumerate(bodies, first)
    return b"".join([b'{"n":%d,"check":"%08x",%b\n' % (n, crc32(body, n), body[1:]) for n, body in numbered])


def load_record(folder: Path) -> Record:
    """The record in a results folder, which must be whole."""
    journal = read_journal(folder / FILE_NAME)
    if journal.damage:
        raise InputError(journal.damage)
    return journal.record


class DamagedHeader(InputError):
    """The file is a journal, but its first line is lost or cannot be read."""


def read_journal(path: Path) -> Journal:
    """Whatever can be read of a journal, and a fault for each line that is not as it was written."""
    name = str(path)
    if not path.is_file():
        raise refuse(name, 0, "there is no journal here", "give the folder of a run that wrote one")
    with path.open("rb") as file:
        lines = enumerate(iter(lambda: file.readline(LONGEST_LINE), b""), 1)
        first = next(lines, (1, b""))[1].removeprefix(b"\xef\xbb\xbf")
        header = _read_header(first, name)
        journal = Journal(Record(header.opening), [], [])
        if _number_of(first) != 0:
            journal.damage.append(Fault(name, 1, "the line has been altered", REMEDY))
        journal.damage.extend(_read_events(lines, header.events, journal, name))
    return journal


def _read_header(line: bytes, name: str) -> Header:
    try:
        version = msgspec.json.decode(line, type=Version).format
        if version != FORMAT and _number_of(line) == 0:
            raise refuse(name, 1, f"this release does not read a journal of format {version}", "upgrade cdl")
        return msgspec.json.decode(line, type=Header)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise DamagedHeader([Fault(name, 1, f"the opening state is lost or damaged ({error})", REMEDY)]) from None


def _read_events(lines: Iterator[tuple[int, bytes]], count: int, journal: Journal, name: str) -> Iterator[Fault]:
    decode = _decoder().decode
    expected, line_number = 1, 1
    for line_number, line in (each for each in lines if each[1].strip()):
        number = _number_of(line)
        if number is None:
            yield Fault(name, line_number, "the line has been altered", REMEDY)
        elif number != expected:
            yield Fault(name, line_number, f"event {expected} should stand here, not fact {number}", REMEDY)
        expected = (expected if number is None else number) + 1
        try:
            journal.record.events.append(decode(line))
            journal.lines.append(line_number)
        except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
            if number is not None:
                yield Fault(name, line_number, f"this release cannot read the fact ({error})", "upgrade cdl")
    if expected <= count:
        yield Fault(name, line_number + 1, f"the journal ends before fact {expected} of {count}", REMEDY)


def _number_of(line: bytes) -> int | None:
    """The number that a line was written with, or None if it has been altered."""
    stamp = _STAMP.match(line)
    if stamp and crc32(b"{" + line[stamp.end() :].rstrip(), int(stamp[1])) == int(stamp[2], 16):
        return int(stamp[1])
    return None


@cache
def _decoder() -> msgspec.json.Decoder[Fact]:
    return msgspec.json.Decoder(reduce(or_, fact_types()))


def fact_types(kind: type[Fact] = Fact) -> list[type[Fact]]:
    ours = [child for child in kind.__subclasses__() if child.__module__.startswith("cdl.")]
    return [leaf for child in ours for leaf in fact_types(child)] or [kind]
