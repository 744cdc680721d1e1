"""Reads a table of any file type as named columns of text."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from cdl.base.faults import InputError, InputFault, quote, refuse
from cdl.base.tables.names import column_name
from cdl.base.tables.sheets import Row, Score, read_sheets
from cdl.base.tables.workbook import MAX_COLUMNS, NumericCell, UncalculatedCell

BATCH_ROWS = 1000


class TextTable(NamedTuple):
    """All of a table's rows, or one batch of them."""

    file: str
    header_line: int
    lines: list[int]
    columns: dict[str, list[str]]
    separator: str  # empty unless it is a CSV file
    headers: dict[str, str]  # each column's name as it was written


class TableReader:
    """Finds a table's header, and reads the rows below it: whole, or in batches and as often as needed.

    Faults in single rows are added to `faults`, and those rows are left out.
    """

    def __init__(self, path: Path, title: str, score: Score, wanted: str, any_length: bool = False) -> None:
        """`wanted` describes the header, for the fault if there is none. `any_length` is as for `read_sheets`."""
        found = ((*sheet.best_header(score), sheet) for sheet in read_sheets(path, score, [title], any_length))
        best_score, self.header_line, sheet = max(found, key=lambda each: each[0], default=(0, 0, None))
        if not (best_score and sheet):
            raise refuse(str(path), 1, "the table has no header", f"begin it with a row that names {wanted}")
        self._sheet = sheet
        self._header = next(sheet.rows(self.header_line))[1]
        self._names = _names(self._header, sheet.file, self.header_line)  # empty for a column with no name
        self.names = [name for name in self._names if name]

    @property
    def has_exact_header(self) -> bool:
        """Whether the file begins with the names of its columns, spelled exactly, and only commas between them."""
        return self._sheet.separator == "," and next(self._sheet.lines())[1] == self.names

    def read(self, faults: list[InputFault]) -> TextTable:
        return self._table(self._sheet.rows(self.header_line), faults, self.names, ())

    def batches(
        self, faults: list[InputFault], names: Collection[str] | None = None, untrimmed: Collection[str] = ()
    ) -> Iterator[TextTable]:
        """The columns in `names`, or all of them. The cells of those in `untrimmed` keep their blanks."""
        rows = self._sheet.rows(self.header_line, keep_blanks=bool(untrimmed))
        while batch := list(islice(rows, BATCH_ROWS)):
            yield self._table(batch, faults, self.names if names is None else names, untrimmed)

    def _table(
        self, rows: Iterable[Row], faults: list[InputFault], names: Collection[str], untrimmed: Collection[str]
    ) -> TextTable:
        file, separator = self._sheet.file, self._sheet.separator
        lines, all_cells = self._data_rows(rows, faults)
        columns = {}
        for index, name in enumerate(self._names):
            if name in names:
                cells = all_cells[index :: len(self._names)]
                columns[name] = cells if name in untrimmed else trimmed(cells, separator)
        headers = dict(zip(self._names, self._header, strict=False))
        return TextTable(file, self.header_line, lines, columns, separator, headers)

    def _data_rows(self, rows: Iterable[Row], faults: list[InputFault]) -> tuple[list[int], list[str]]:
        """Their line numbers, and their cells in one flat list, from which a column is a quick slice.

        Empty rows, comments and the header with its repeats are skipped.
        """
        header, header_line, width = self._header, self.header_line, len(self._names)
        lines: list[int] = []
        all_cells: list[str] = []
        for line, cells in rows:
            if not "".join(cells).strip() or (cells[0].startswith("#") and _is_comment(cells)):
                continue
            if line == header_line or cells == header:
                continue
            if len(cells) > width and "".join(cells[width:]).strip():
                cause = f"the row has more cells than the header's {width}"
                remedy = "put quotes around a value that holds the separator, or name the column"
                faults.append(InputFault(self._sheet.file, line, cause, remedy))
                continue
            lines.append(line)
            all_cells += cells if len(cells) == width else (cells + [""] * width)[:width]
        return lines, all_cells


def read_table(path: Path, title: str, score: Score, wanted: str, faults: list[InputFault]) -> TextTable:
    return TableReader(path, title, score, wanted).read(faults)


def require_calculated(table: TextTable, names: Iterable[str]) -> None:
    """Raises `InputError` if one of these columns has a formula with no result."""
    columns = () if table.separator else (table.columns[name] for name in names)
    if found := [cell.fault for cells in columns for cell in cells if isinstance(cell, UncalculatedCell)]:
        raise InputError(found)


def _names(header: list[str], file: str, line: int) -> list[str]:
    names = [column_name(cell) for cell in header]
    while names and not names[-1]:
        names.pop()
    if len(names) > MAX_COLUMNS:
        raise refuse(file, line, f"the table is past the limit of {MAX_COLUMNS} columns", "split it")
    if repeated := next((column for column in names if column and names.count(column) > 1), None):
        raise refuse(file, line, f"two columns are named {quote(repeated)}", "keep one of them")
    return names


def _is_comment(cells: list[str]) -> bool:
    """Not a spreadsheet's #N/A, nor an account written #123."""
    return cells[0].startswith("# ") or not "".join(cells[1:]).strip()


def trimmed(cells: Sequence[str], separator: str) -> list[str]:
    """In a CSV file equal cells come to share one string, which halves the memory of a large table."""
    if not separator:
        return [cell if isinstance(cell, NumericCell | UncalculatedCell) else trim_cell(cell) for cell in cells]
    distinct = list(set(cells))
    joined = "".join(distinct)
    trim = str.strip if joined.isascii() and '="' not in joined else trim_cell
    return list(map(dict(zip(distinct, map(trim, distinct), strict=True)).__getitem__, cells))


def trim_cell(cell: str) -> str:
    cell = cell.strip()
    if cell.startswith('="') and cell.endswith('"'):  # how an export keeps a spreadsheet from reading a number
        return cell[2:-1]
    return cell if cell.isascii() else cell.strip("\u200b\u200e\u200f\u2060 ")
