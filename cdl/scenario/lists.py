"""A scenario's list, read from a CSV or .xlsx table."""

import re
from collections.abc import Collection, Iterator
from datetime import date
from itertools import compress
from pathlib import Path
from typing import Any

from cdl.base.faults import BadValue, InputError, InputFault, quote
from cdl.base.tables.columns import TextTable, read_table, require_calculated
from cdl.base.tables.conventions import plain_dates, plain_numbers, units_from_header
from cdl.base.tables.dates import DateOrder
from cdl.base.tables.names import likely_key
from cdl.base.tables.numbers import read_number
from cdl.base.tables.spreadsheet import unescape_formula
from cdl.scenario.located import LocatedList
from cdl.scenario.schema import is_spelled, keys_of, required_keys
from cdl.scenario.values import Spelling, words

IGNORED_COLUMNS = ("note", "comment", "remark", "cusip", "unnamed")  # by how their names begin
_ISIN = re.compile(r"[a-z]{2}[a-z0-9]{9}[0-9]")
_POSITION = re.compile(r"([A-Za-z]{2}[A-Za-z0-9]{9}[0-9])[:= ]")


def read_list(
    path: Path,
    name: str,
    models: list[type],
    run: tuple[date, date] | None,
    order: DateOrder | None,
    faults: list[InputFault],
    other_columns: bool = False,
) -> LocatedList:
    """The rows of a table as mappings, without their empty cells. With `other_columns`, unknown ones are no fault."""
    hints = {key: hint for model in models for key, hint in keys_of(model).items()}
    required = sorted(set.intersection(*map(required_keys, models)))

    def score(names: Collection[str]) -> int:
        return sum(1 + (name in required) for name in set(names) if name in hints)

    table = read_table(path, name, score, ", ".join(required), faults)
    holdings = [column for column in table.columns if "positions" in hints and _ISIN.fullmatch(column)]
    for column in [column for column in table.columns if column not in hints] if other_columns else ():
        del table.columns[column]
    _check_header(table, [*hints, *holdings], required, faults)
    require_calculated(table, table.columns)
    numbers = [key for key, hint in hints.items() if is_spelled(hint, Spelling.NUMBER)]
    percentages = [key for key, hint in hints.items() if is_spelled(hint, Spelling.PERCENT)]
    units_from_header(table, percentages, numbers, faults)
    _unescape_formulas(table, [key for key, hint in hints.items() if is_spelled(hint, Spelling.TEXT)])
    if name == "cds":
        faults += _dashes(table, [key for key in numbers if key in table.columns])
    mark = plain_numbers(table, numbers + holdings, faults)
    dates = [key for key, hint in hints.items() if is_spelled(hint, Spelling.DATE)]
    plain_dates(table, dates, faults, order, run)

    items = LocatedList(table.file)
    items.lines = table.lines
    keys = list(table.columns)
    items += (dict(compress(zip(keys, row, strict=True), row)) for row in zip(*table.columns.values(), strict=True))
    if "positions" in hints:
        for line, row in zip(items.lines, items, strict=True):
            try:
                _gather_positions(row, holdings, mark)
                if "peaks" in row:
                    row["peaks"] = [read_number(peak, mark) for peak in words(row["peaks"])]
            except BadValue as error:
                faults.append(InputFault(table.file, line, error.cause, error.remedy))
                row["positions"] = {}
                row.pop("peaks", None)
    return items


def _check_header(table: TextTable, known: list[str], required: list[str], faults: list[InputFault]) -> None:
    """Unknown columns are reported once and removed. A table that lacks a needed one is not read further."""
    found = []
    for column in [column for column in table.columns if column not in known]:
        del table.columns[column]
        if not column.startswith(IGNORED_COLUMNS):
            ignoring = "remove it, or put 'note' in front of its name to have it ignored"
            remedy = likely_key(column, known, ignoring, likeness=0.75)
            found.append(InputFault(table.file, table.header_line, f"unknown column {quote(column)}", remedy))
    if missing := [column for column in required if column not in table.columns]:
        found += (
            InputFault(table.file, table.header_line, f"the column '{name}' is missing", "add it") for name in missing
        )
        raise InputError(found)
    faults += found


def _unescape_formulas(table: TextTable, texts: list[str]) -> None:
    """An apostrophe in front of `=` is not part of the text. It only keeps a spreadsheet from running it."""
    for key in table.columns.keys() & texts:
        table.columns[key] = list(map(unescape_formula, table.columns[key]))


def _dashes(table: TextTable, limits: list[str]) -> Iterator[InputFault]:
    """At CDS, an empty limit differs from a limit of zero, and a dash could mean either."""
    for key in limits:
        for line, cell in zip(table.lines, table.columns[key], strict=True):
            if cell and not cell.strip("-\u2014"):
                yield InputFault(
                    table.file, line, f"{key}: a dash is ambiguous", "write 0, or leave it empty for no limit"
                )


def _gather_positions(row: dict[str, Any], holdings: list[str], decimal_mark: str | None) -> None:
    """Positions come as a column for each ISIN, or in one cell: `CA7800871021: 1000; CA8911605092: 50`."""
    positions: dict[str, object] = {isin: row.pop(isin) for isin in holdings if isin in row}
    before, *pairs = _POSITION.split(re.sub("[{}'\"]", "", row.get("positions", "")))
    if before.strip():
        raise BadValue(f"positions: {quote(before)} is no position", "write them like CA7800871021: 1000; ...")
    for isin, quantity in zip(pairs[::2], pairs[1::2], strict=True):
        if isin.lower() in positions:
            raise BadValue(f"there are two positions in {isin}", "add them up")
        positions[isin.lower()] = read_number(quantity.strip(" :=;,|\n"), decimal_mark)
    row["positions"] = positions
