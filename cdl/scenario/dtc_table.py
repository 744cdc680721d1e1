"""A user's table, written as one of DTC's fixed-width files."""

import codecs
import csv
import json
import re
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime, time
from functools import lru_cache, partial
from operator import call
from pathlib import Path
from typing import Any

from cdl.base.faults import BadValue, Fault, InputError, quote, refuse
from cdl.base.tables.columns import read_table, require_calculated
from cdl.base.tables.conventions import NO_VALUE, plain_dates, plain_numbers
from cdl.base.tables.dates import read_moment
from cdl.base.tables.names import likely_key
from cdl.base.tables.numbers import read_number
from cdl.files import FileError, write_file
from cdl.files.catalog import find_layout
from cdl.files.formats import Date, Number
from cdl.files.layout import Field, Layout, Row
from cdl.files.table import unguarded

LONGEST_LINE = 1 << 16
_YEAR_FIRST = re.compile("[0-9]{4}|$")

Lines = Iterator[tuple[int, Row]]


def write_from_table(table: Path, layout: str, out: Path, **options: Any) -> int:
    """`options` are those of `write_file`. A fault in a row is told by its line in the table."""
    if out.exists() and table.exists() and out.samefile(table):
        raise refuse(str(out), 0, "the file would replace its own table", "choose another name for it")
    lines = _lines(table, find_layout(layout))
    line = 0

    def rows() -> Iterator[Row]:
        nonlocal line
        for line, row in lines:  # noqa: B007
            if any(row.values()):  # A row of dashes or blanks is no record.
                yield row

    try:
        return write_file(out, layout, rows(), **options)
    except FileError as error:
        if not error.record:
            raise
        raise refuse(str(table), line, f"{error.field}: {error.cause}", error.remedy) from None


def _lines(path: Path, layout: Layout) -> Lines:
    """What `cdl files read` prints is streamed. Any other table is loaded whole, to see how it was saved."""
    if path.is_file():
        with path.open("rb") as file:
            first = file.readline(LONGEST_LINE).removeprefix(codecs.BOM_UTF8).strip()
        if first.startswith(b"{") or (not first and path.suffix.lower() in (".json", ".jsonl")):
            return _json_lines(path, layout)
        names = first.decode("ascii", "replace").split(",")
        fields = [layout.columns[name] for name in dict.fromkeys(names) if name in layout.columns]
        if len(fields) == len(names) and _is_regular(path, fields):
            return _csv_lines(path, fields)
    return _any_table(path, layout)


def _is_regular(path: Path, fields: list[Field]) -> bool:
    """Whether it is UTF-8 and each row can be read alone: no notes, no ragged ends, no dates like 03/04/2026."""
    dates = [index for index, field in enumerate(fields) if isinstance(field.format, Date)]
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            rows = csv.reader(file, strict=True)
            header = next(rows)
            for cells in filter(None, rows):
                if len(cells) != len(header) or cells == header or cells[0].startswith("#"):
                    return False
                if not all(_YEAR_FIRST.match(cells[index]) for index in dates):
                    return False
    except (UnicodeDecodeError, csv.Error):
        return False
    return True


def _csv_lines(path: Path, fields: list[Field]) -> Lines:
    names = [field.name for field in fields]
    readers: list[Callable[[str], str]] = [lru_cache(256)(partial(_plain, field)) for field in fields]
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = csv.reader(file)
        next(rows)
        for cells in filter(None, rows):
            try:
                yield rows.line_num, dict(zip(names, map(call, readers, cells), strict=True))
            except BadValue as error:
                raise refuse(str(path), rows.line_num, error.cause, error.remedy) from None


def _plain(field: Field, cell: str) -> str:
    if not isinstance(field.format, Number | Date):
        is_padded = len(cell) > field.length  # Else blanks in front are part of the text.
        return unguarded(cell.strip() if is_padded else cell)
    cell = cell.strip()
    if not cell or cell.lower() in NO_VALUE:
        return ""
    try:
        return _day(cell) if isinstance(field.format, Date) else f"{read_number(cell, '.'):f}"
    except BadValue as error:
        raise BadValue(f"{field.name}: {error.cause}", error.remedy) from None


def _day(cell: str) -> str:
    moment = read_moment(cell) if cell.strip("0") else ""
    return str(moment.date() if isinstance(moment, datetime) and moment.time() == time() else moment)


def _json_lines(path: Path, layout: Layout) -> Lines:
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        for number, line in enumerate(iter(partial(file.readline, LONGEST_LINE), ""), 1):
            if not line.strip():
                continue
            try:
                row = json.loads(line, parse_float=str, parse_int=str)
            except (ValueError, RecursionError):
                row = None
            if not isinstance(row, dict) or not all(isinstance(value, str | None) for value in row.values()):
                remedy = "write one on each line, with text, numbers or null as its values"
                raise refuse(str(path), number, "the line is not a flat JSON object", remedy)
            _check_names(row, layout, path, number)
            yield number, row


def _any_table(path: Path, layout: Layout) -> Lines:
    faults: list[Fault] = []
    wanted = (
        f"columns of {layout.name}, like {next(name for name in layout.columns if 'cusip' in name or 'issue' in name)}"
    )
    table = read_table(path, layout.name.lower(), lambda names: len(layout.columns.keys() & names), wanted, faults)
    _check_names(table.columns, layout, path, table.header_line)
    require_calculated(table, table.columns)
    fields = [layout.columns[name] for name in table.columns]
    for field in fields:
        if isinstance(field.format, Date):
            table.columns[field.name] = [cell if cell.strip("0") else "" for cell in table.columns[field.name]]
    numbers = [field.name for field in fields if isinstance(field.format, Number)]
    plain_numbers(table, numbers, faults, any_currency=True)
    plain_dates(table, [field.name for field in fields if isinstance(field.format, Date)], faults)
    if faults:  # There is no date order to set here.
        raise InputError(fault._replace(remedy=fault.remedy.partition(", or set the")[0]) for fault in faults)
    for line, *cells in zip(table.lines, *table.columns.values(), strict=True):
        try:
            yield line, {field.name: _plain(field, cell) for field, cell in zip(fields, cells, strict=True)}
        except BadValue as error:
            raise refuse(str(path), line, error.cause, error.remedy) from None


def _check_names(names: Iterable[str], layout: Layout, path: Path, line: int) -> None:
    for name in names:
        if name not in layout.columns:
            remedy = likely_key(name, layout.columns, "remove it, or check the layout")
            raise refuse(str(path), line, f"{layout.name} has no column {quote(name)}", remedy)
