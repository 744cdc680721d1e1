"""Finds the tables in an exported file. A statement or a workbook's sheet can have several, one below the other."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice, pairwise
from pathlib import Path
from typing import NamedTuple

from cdl.base.faults import refuse
from cdl.base.limits import LONGEST_NAME
from cdl.base.tables.columns import trimmed
from cdl.base.tables.conventions import NO_VALUE
from cdl.base.tables.names import column_name, meanings_of, words_of
from cdl.base.tables.sheets import HEADER_WITHIN, Sheet, read_sheets
from cdl.base.tables.vocabulary import CONVERTED
from cdl.base.tables.workbook import MAX_COLUMNS
from cdl.logs import printable

SAMPLE = 500  # of a column's distinct values
_FIGURE = re.compile(r"^[^\w\n]*\d[^A-Za-z\n]*$", re.MULTILINE)  # a cell that is a number or a date


class Place(NamedTuple):
    file: str
    line: int

    @property
    def label(self) -> str:
        return f"{self.file}:{self.line}"


@dataclass(eq=False)
class Column:
    label: str  # its header, made unique
    header: str
    cells: list[str]

    @cached_property
    def values(self) -> Counter[str]:
        """Its commonest values, each with its count."""
        counts = Counter(self.cells)
        common = counts.most_common(SAMPLE)
        return Counter({cell: count for cell, count in common if not is_empty(cell)})

    def share(self, test: Callable[[str], object]) -> float:
        """The share of its values that pass a test."""
        return sum(count for cell, count in self.values.items() if test(cell)) / (self.values.total() or 1)


@dataclass(eq=False)
class ExportedTable:
    """The rows under one header."""

    place: Place
    sheet: str
    title: str
    separator: str
    header: list[str]
    rows: list[list[str]] = field(default_factory=list)
    places: list[Place] = field(default_factory=list)
    titles: dict[int, list[str]] = field(default_factory=dict)  # the lines above a header, by the row below it

    def extend(self, other: "ExportedTable") -> None:
        self.titles |= {len(self.rows) + index: titles for index, titles in other.titles.items()}
        self.rows += other.rows
        self.places += other.places

    def columns(self) -> list[Column]:
        width = len(self.header)
        padded = (row if len(row) == width else (row + [""] * width)[:width] for row in self.rows)
        by_column = zip(*padded, strict=True) if self.rows else [()] * width
        counts = Counter(map(lookup_key, self.header))
        labels = (
            header if header and counts[lookup_key(header)] == 1 else f"{header} (column {number})".strip()
            for number, header in enumerate(self.header, 1)
        )
        cells = (trimmed(each, self.separator) for each in by_column)
        return list(map(Column, labels, self.header, cells))

    def overflowing(self) -> set[int]:
        """The rows with cells beyond the last column in use, as an unquoted separator leaves them."""
        width = max(number for number, header in enumerate(self.header, 1) if header)
        beyond = {index for index, row in enumerate(self.rows) if "".join(row[width:]).strip()}
        if len(beyond) * 2 > len(self.rows):  # Then the last columns are in use, and have no names.
            width = len(self.header)
        return {index for index in beyond if "".join(self.rows[index][width:]).strip()}


class FoundTables(NamedTuple):
    tables: list[ExportedTable]
    headerless: list[Place]  # rows of figures that have no header above them


def is_empty(cell: str) -> bool:
    return not cell.strip("-=_") or (len(cell) < 5 and cell.lower() in NO_VALUE)


def heading_in(cells: list[str]) -> str:
    """The text of a row that has only a cell or two."""
    filled = [cell for cell in cells if cell.strip()]
    return as_name(" ".join(filled)) if len(filled) <= 2 else ""


def as_name(text: str) -> str:
    """A user's text as a scenario can hold it: on one line, and not too long."""
    return printable(" ".join(text.split()))[:LONGEST_NAME].strip()


def lookup_key(text: str) -> str:
    return as_name(text).lower()


def find_tables(path: Path, least_names: int, also_known: Collection[str] = ()) -> FoundTables:
    """A header is a row with no figures and at least `least_names` known names. `also_known` are lookup keys."""

    def count(cells: Iterable[str]) -> int:
        return sum(1 for cell in set(cells) if meanings_of(cell) or lookup_key(cell.strip(' "')) in also_known)

    def is_header(cells: list[str]) -> bool:
        if len(cells) < least_names or _FIGURE.search("\n".join(cells)):
            return False
        return cells[1] == "Header" or count(cells) >= least_names

    def score(names: Collection[str]) -> int:
        known = sum(1 for name in set(names) if meanings_of(name))
        return known * MAX_COLUMNS + len(set(names))  # With no known name, the separator that gives most columns wins.

    contents = FoundTables([], [])
    sheets = list(read_sheets(path, score))
    for sheet in sheets:
        file = f"{sheet.file}[{sheet.title}]" if len(sheets) > 1 else sheet.file
        _read_sheet(sheet, file, is_header, contents)
    return contents


def _read_sheet(sheet: Sheet, file: str, is_header: Callable[[list[str]], bool], contents: FoundTables) -> None:
    first = next((line for line, cells in sheet.lines() if is_header(cells)), 0) or _first_row_of_words(sheet)
    before: list[str] = []
    titles = [sheet.title]
    for line, before in islice(sheet.lines(), first - 1 if first else None):
        if len(_FIGURE.findall("\n".join(before))) > 2:
            contents.headerless.append(Place(file, line))
        elif line <= HEADER_WITHIN:
            titles.append(heading_in(before))
    tables: dict[tuple[str, ...], ExportedTable] = {}  # A header is repeated on each page of a long table.
    table = None
    for line, cells in sheet.rows(first) if first else ():
        if not "".join(cells).strip():
            continue
        if table is None or cells == table.header or is_header(cells):
            if len(cells) > MAX_COLUMNS:
                raise refuse(file, line, f"the table is past the limit of {MAX_COLUMNS} columns", "split it")
            header = list(map(as_name, trimmed(cells, "")))
            new = ExportedTable(Place(file, line), sheet.title, _title(header, before), sheet.separator, header)
            table = tables.setdefault(tuple(header), new)
            if table is new:
                table.titles[0] = [*titles, heading_in(before)]
        else:
            table.rows.append(cells)
            table.places.append(Place(file, line))
        before = cells
    contents.tables.extend(tables.values())


def _first_row_of_words(sheet: Sheet) -> int:
    """Where no names are known, a header is still a row of words above a row with figures."""
    for (line, cells), (_, below) in pairwise(islice(sheet.lines(), HEADER_WITHIN)):
        has_words = sum(1 for cell in cells if column_name(cell)) > 2
        if has_words and not _FIGURE.search("\n".join(cells)) and _FIGURE.search("\n".join(below)):
            return line
    return 0


def _title(header: list[str], row_above: list[str]) -> str:
    if header[1:2] == ["Header"]:  # Each row of such a statement begins with the title of its section.
        return header[0]
    texts = [cell for cell in row_above if cell.strip()]
    return as_name(texts[0]) if len(texts) == 1 else ""


def ranked(columns: Iterable[Column], meaning: str) -> Iterator[Column]:
    """The columns whose names can have this meaning, best first."""
    named = (column for column in columns if meaning in meanings_of(column.header))

    def rank(column: Column) -> tuple[bool, int]:
        return not CONVERTED.isdisjoint(words_of(column.header)), meanings_of(column.header)[meaning]

    return iter(sorted(named, key=rank))
