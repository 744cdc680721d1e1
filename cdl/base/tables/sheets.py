"""A file of tables as rows of cells: CSV, .xlsx or HTML, detected by its content and not by its name."""

import csv
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from cdl.base.faults import refuse
from cdl.base.tables.html_table import is_html, may_be_html, read_html
from cdl.base.tables.names import column_name
from cdl.base.tables.workbook import MAX_COLUMNS, read_workbook
from cdl.base.text import InputFile

MAX_MEGABYTES = 256
MAX_ROWS = 3_000_000
LONGEST_LINE = 1 << 20
HEADER_WITHIN = 200  # lines; titles and notes may be above the header
SEPARATORS = ",;\t|"
END = "\0"
ZIP_MARK = b"PK\x03\x04"
OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"

Row = tuple[int, list[str]]  # its first line, and its cells
Score = Callable[[Collection[str]], int]  # how much a row's names look like the wanted header; 0 is not at all


class Sheet(NamedTuple):
    file: str
    title: str  # of a workbook's sheet
    separator: str  # of a CSV file
    content: InputFile | list[list[str]]  # A CSV file is streamed; the others are loaded whole.

    def lines(self) -> Iterator[Row]:
        """For finding a header. CSV is split line by line, so that an unclosed quote in a title cannot hide it."""
        if isinstance(self.content, list):
            return enumerate(self.content, 1)
        lines = (line.removesuffix("\n") for line in self.content.lines())
        return enumerate((line.split(self.separator, MAX_COLUMNS) for line in lines), 1)

    def rows(self, first_line: int, keep_blanks: bool = False) -> Iterator[Row]:
        """With `keep_blanks`, the blanks after a separator are part of the next cell."""
        if isinstance(self.content, list):
            return islice(self.lines(), first_line - 1, None)
        return _csv_rows(self.content, self.separator, first_line, keep_blanks)

    def best_header(self, score: Score) -> tuple[int, int]:
        """The score and the line of the row that looks most like the header."""
        top = islice(self.lines(), HEADER_WITHIN)
        scored = ((score([column_name(cell) for cell in cells[:MAX_COLUMNS]]), line) for line, cells in top)
        return max(scored, key=lambda each: each[0], default=(0, 0))


def read_sheets(path: Path, score: Score, titles: Collection[str] = (), any_length: bool = False) -> Iterable[Sheet]:
    """A workbook's sheets with these titles or, if it has none, all visible ones. Any other file is one sheet.

    `any_length` lifts the limits on the size of a CSV file, for a caller that streams it.
    """
    file = InputFile(path, MAX_MEGABYTES)
    name, start = file.name, file.first_bytes()
    if not any_length:
        file.check_size()
    if start.startswith(OLD_EXCEL_MARK):
        raise refuse(name, 0, "this is an old or a password-protected workbook", "save it as plain .xlsx or CSV")
    if start.startswith(ZIP_MARK):
        sheets = read_workbook(file.read_bytes(), name, lambda title: column_name(title) in titles)
        return (Sheet(name, title, "", cells) for title, cells in sheets)
    if may_be_html(next(file.chunks())) and is_html(text := file.read_text()):
        return [Sheet(name, "", "", read_html(text, name))]
    _check_lines(file, any_length)
    splits = (Sheet(name, "", separator, file) for separator in SEPARATORS)
    return [max(splits, key=lambda sheet: sheet.best_header(score)[0])]


def _check_lines(file: InputFile, any_length: bool) -> None:
    """Runs before any row is split, so that a refusal is quick."""
    line_ends = line_length = 0
    for chunk in file.chunks():  # A chunk is shorter than the longest line, so only its first line can be too long.
        line_length += len(chunk.partition("\n")[0])
        if line_length > LONGEST_LINE:
            remedy = "check that the rows have line ends"
            raise refuse(file.name, line_ends + 1, "the line is past the limit of 1 MB", remedy)
        if "\n" in chunk:
            line_ends += chunk.count("\n")
            line_length = len(chunk.rpartition("\n")[2])
        if line_ends > MAX_ROWS and not any_length:
            raise refuse(file.name, 0, f"the table is past the limit of {MAX_ROWS:,} lines", "split the run")


def _csv_rows(file: InputFile, separator: str, first_line: int, keep_blanks: bool) -> Iterator[Row]:
    lines = islice(file.lines(), first_line - 1, None)
    # END comes back as a row of its own, unless an unclosed quote has made it part of a cell.
    reader = csv.reader(chain(lines, [END]), delimiter=separator, skipinitialspace=not keep_blanks)
    line = first_line
    with suppress(csv.Error):
        for cells in reader:
            if cells and cells[-1].endswith(END):
                if cells == [END]:
                    return
                break
            yield line, cells
            line = first_line + reader.line_num
    raise refuse(file.name, line, "a cell in this row does not end", "look for a quote that is not closed")
