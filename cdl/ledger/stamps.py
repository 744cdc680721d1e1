"""A journal's lines carry their number `n` and a CRC-32 of the rest, so that a lost or altered one can be named."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar
from zlib import crc32

import msgspec

from cdl.base.faults import InputFault

REMEDY = "run the scenario again"
UNREADABLE = (msgspec.DecodeError, UnicodeDecodeError, RecursionError)
_STAMP = re.compile(rb'\{"n":([0-9]{1,12}),"check":"([0-9a-f]{8})",')

Item = TypeVar("Item")


def stamped(first: int, bodies: Iterable[bytes]) -> bytes:
    numbered = enumerate(bodies, first)
    return b"".join([b'{"n":%d,"check":"%08x",%b\n' % (n, crc32(body, n), body[1:]) for n, body in numbered])


def number_of(line: bytes) -> int | None:
    """The number that a line was written with, or None if it has been altered."""
    stamp = _STAMP.match(line)
    if stamp and crc32(b"{" + line[stamp.end() :].rstrip(), int(stamp[1])) == int(stamp[2], 16):
        return int(stamp[1])
    return None


def read_stamped(
    lines: Iterable[bytes], count: int, decode: Callable[[bytes], Item], file: str, damage: list[InputFault]
) -> Iterator[tuple[int, Item]]:
    """What can be read of the `count` lines after the first, each with its line. Faults are added to `damage`."""
    expected, line_number = 1, 1
    for line_number, line in (each for each in enumerate(lines, 2) if not each[1].isspace()):
        number = number_of(line)
        if number is None:
            damage.append(InputFault(file, line_number, "the line has been altered", REMEDY))
        elif number != expected:
            damage.append(InputFault(file, line_number, f"number {expected} should stand here, not {number}", REMEDY))
        expected = (expected if number is None else number) + 1
        try:
            item = decode(line)
        except UNREADABLE as error:
            if number is not None:
                damage.append(
                    InputFault(file, line_number, f"this release cannot read the line ({error})", "upgrade cdl")
                )
        else:
            yield line_number, item
    if expected <= count:
        damage.append(
            InputFault(file, line_number + 1, f"the journal ends before number {expected} of {count}", REMEDY)
        )
