"""A table, however it was saved, as named columns of text."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from cdl.base.faults import Fault, InputError, quote, refuse
from cdl.base.tables.names import column_name
from cdl.base.tables.sheets import Score, Sheet, read_sheets
from cdl.base.tables.workbook import WIDEST, Exact, Uncalculated


class Table(NamedTuple):
    file: str
    header_line: int
    lines: list[int]
    columns: dict[str, list[str]]
    separator: str  # empty unless it is a CSV file
    headers: dict[str, str]  # each column's name as it was written


def read_table(path: Path, title: str, score: Score, wanted: str, faults: list[Fault]) -> Table:
    """`wanted` describes the header. Faults in single rows are added to `faults`, and those rows left out."""
    found = ((*sheet.best_header(score), sheet) for sheet in read_sheets(path, score, [title]))
    merit, line, sheet = max(found, key=lambda each: each[0], default=(0, 0, None))
    if not (merit and sheet):
        raise refuse(str(path), 1, "the table has no header", f"begin it with a row that names {wanted}")
    return _table(sheet, line, faults)


def require_calculated(table: Table, names: Iterable[str]) -> None:
    """For the columns that are read. A formula elsewhere does not matter."""
    columns = () if table.separator else (table.columns[name] for name in names)
    if found := [cell.fault for cells in columns for cell in cells if isinstance(cell, Uncalculated)]:
        raise InputError(found)


def _table(sheet: Sheet, header_line: int, faults: list[Fault]) -> Table:
    body = sheet.rows(header_line)
    header = next(body)[1]
    names = _names(header, sheet.file, header_line)
    width = len(names)
    lines, kept = [], []
    for line, cells in body:
        if not "".join(cells).strip() or cells == header or (cells[0].startswith("#") and _is_comment(cells)):
            continue
        if len(cells) > width and "".join(cells[width:]).strip():
            remedy = "put quotes around a value that holds the separator, or name the column"
            faults.append(Fault(sheet.file, line, f"the row has more cells than the header's {width}", remedy))
            continue
        lines.append(line)
        kept.append(cells if len(cells) == width else (cells + [""] * width)[:width])
    by_column = zip(names, zip(*kept, strict=True) if kept else [()] * width, strict=True)
    columns = {name: trimmed(cells, sheet.separator) for name, cells in by_column if name}
    return Table(sheet.file, header_line, lines, columns, sheet.separator, dict(zip(names, header, strict=False)))


def _names(header: list[str], file: str, line: int) -> list[str]:
    names = [column_name(cell) for cell in header]
    while names and not names[-1]:
        names.pop()
    if len(names) > WIDEST:
        raise refuse(file, line, f"the table is past the limit of {WIDEST} columns", "split it")
    if repeated := next((column for column in names if column and names.count(column) > 1), None):
        raise refuse(file, line, f"two columns are named {quote(repeated)}", "keep one of them")
    return names


def _is_comment(cells: list[str]) -> bool:
    """Not a spreadsheet's #N/A, nor an account written #123."""
    return cells[0].startswith("# ") or not "".join(cells[1:]).strip()


def trimmed(cells: Sequence[str], separator: str) -> list[str]:
    """In a CSV file equal cells come to share one string, which halves the memory of a large table."""
    if not separator:
        return [cell if isinstance(cell, Exact | Uncalculated) else _trim(cell) for cell in cells]
    distinct = list(set(cells))
    joined = "".join(distinct)
    trim = str.strip if joined.isascii() and '="' not in joined else _trim
    return list(map(dict(zip(distinct, map(trim, distinct), strict=True)).__getitem__, cells))


def _trim(cell: str) -> str:
    cell = cell.strip()
    if cell.startswith('="') and cell.endswith('"'):  # how an export keeps a spreadsheet from reading a number
        return cell[2:-1]
    return cell if cell.isascii() else cell.strip("\u200b\u200e\u200f\u2060 ")
