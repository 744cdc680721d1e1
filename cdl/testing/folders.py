"""Holds the files of a results folder against what its journal gives, and names each row or message that differs."""

import csv
import filecmp
import io
import re
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from cdl.base.faults import quote
from cdl.base.folder import MANIFEST
from cdl.results.record import Record
from cdl.results.tables import TABLES
from cdl.results.write import PARTS
from cdl.testing.findings import Finding

MOST_PER_FILE = 20
LONGEST_SHOWN = 120
MESSAGE_BREAK = re.compile(r"^\$\n", re.MULTILINE)


class Item(NamedTuple):
    """A row, a message or a record."""

    line: int
    parts: tuple[str, ...]  # its cells, or its lines


def _rows(text: str) -> Iterator[Item]:
    reader = csv.reader(io.StringIO(text))
    line = 1
    try:
        for row in reader:
            if row:
                yield Item(line, tuple(row))
            line = reader.line_num + 1
    except csv.Error as error:
        yield Item(line, (str(error),))


def _messages(text: str) -> Iterator[Item]:
    line = 1
    for message in MESSAGE_BREAK.split(text) if text else ():
        yield Item(line, tuple(message.rstrip("\n").split("\n")))
        line += message.count("\n") + 1


def _records(text: str) -> Iterator[Item]:
    return (Item(line, (record,)) for line, record in enumerate(text.splitlines(), 1))


class Part(NamedTuple):
    owns: Callable[[str], bool]  # a file, by its path in the folder
    item: str
    read: Callable[[str], Iterator[Item]]


AUDITED = {
    "tables": Part(lambda name: name.endswith(".csv") and name[:-4] in TABLES, "row", _rows),
    "messages": Part(lambda name: name.startswith("messages/") and name.endswith(".rje"), "message", _messages),
    "files": Part(lambda name: name.startswith("files/"), "record", _records),
}


def compare_folder(folder: Path, record: Record) -> tuple[list[Finding], int]:
    """The findings, and how many files were compared. A part of which there is no trace was not written."""
    present = {path.relative_to(folder).as_posix() for depth in ("*", "*/*") for path in folder.glob(depth)}
    manifest = folder / MANIFEST
    listed = set(manifest.read_text("utf-8", "replace").splitlines()[1:]) if manifest.is_file() else None
    findings: list[Finding] = []
    files = 0
    for name, part in AUDITED.items():
        if name not in PARTS or not any(map(part.owns, present if listed is None else listed)):
            continue
        with tempfile.TemporaryDirectory() as scratch:
            PARTS[name](record, Path(scratch))
            due = {path.relative_to(scratch).as_posix() for path in Path(scratch).rglob("*") if path.is_file()}
            for file in sorted(due | {file for file in present if part.owns(file) and (folder / file).is_file()}):
                differences = islice(_differences(folder / file, Path(scratch, file), part), MOST_PER_FILE)
                findings += (Finding(name, message, str(folder / file), line) for line, message in differences)
                files += 1
    return findings, files


def _differences(path: Path, rebuilt: Path, part: Part) -> Iterator[tuple[int, str]]:
    if not path.is_file():
        yield 0, "the file is missing"
    elif not rebuilt.exists():
        yield 0, "the journal calls for no such file"
    elif not filecmp.cmp(path, rebuilt, shallow=False):
        # Line ends and a byte-order mark say nothing, and a copy between systems may change them.
        given, due = (list(part.read(each.read_text("utf-8-sig", "surrogateescape"))) for each in (path, rebuilt))
        yield from _align(given, due, part.item)


def _align(given: list[Item], due: list[Item], noun: str) -> Iterator[tuple[int, str]]:
    """Walks both lists once. An item that is nowhere further on in the other list is changed, missing or extra."""
    to_come, still_due = Counter(item.parts for item in given), Counter(item.parts for item in due)
    here = there = 0
    while here < len(given) and there < len(due):
        item, wanted = given[here], due[there]
        is_stray = to_come[item.parts] > still_due[item.parts]
        is_lost = still_due[wanted.parts] > to_come[wanted.parts]
        if item.parts == wanted.parts:
            is_stray = is_lost = True
        elif is_stray and is_lost:
            yield _changed(item, wanted, due[0], noun)
        elif is_stray:
            yield item.line, f"the journal has no such {noun}: {_shown(item)}"
        elif is_lost:
            yield item.line, f"a {noun} is missing before this one: {_shown(wanted)}"
        else:
            yield item.line, f"the {noun} is out of order; the journal has {_shown(wanted)}"
            is_stray = is_lost = True
        to_come[item.parts] -= is_stray
        still_due[wanted.parts] -= is_lost
        here, there = here + is_stray, there + is_lost
    yield from ((item.line, f"the journal has no such {noun}: {_shown(item)}") for item in given[here:])
    yield from ((item.line, f"a {noun} is missing at the end: {_shown(item)}") for item in due[there:])


def _changed(item: Item, wanted: Item, header: Item, noun: str) -> tuple[int, str]:
    pairs = enumerate(zip((*item.parts, ""), (*wanted.parts, ""), strict=False))
    slot, (said, due) = next(((slot, pair) for slot, pair in pairs if pair[0] != pair[1]), (0, ("", "")))
    if noun != "row":
        return item.line + slot, f"{quote(said)} should be {quote(due)}, in {_shown(wanted)}"
    if said == due or slot >= len(header.parts):
        return item.line, f"the row has {len(item.parts)} cells, not {len(wanted.parts)}: {_shown(wanted)}"
    return item.line, f"{header.parts[slot]} is {quote(said)}, and the journal gives {quote(due)}: {_shown(wanted)}"


def _shown(item: Item) -> str:
    text = ",".join(item.parts)
    if kind := re.search(r"\{2:O(\d{3}).*?SEME//([^,]*).*?RELA//([^,]*)", text):
        return f"MT{kind[1]} {kind[2]} about {kind[3]}"
    return text if len(text) <= LONGEST_SHOWN else text[:LONGEST_SHOWN] + "..."
