"""A file of tables as rows of cells: CSV, .xlsx or HTML, told from its content and not from its name."""

import csv
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from io import StringIO
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from cdl.base.faults import refuse
from cdl.base.tables.html_table import is_html, read_html
from cdl.base.tables.names import column_name
from cdl.base.tables.workbook import WIDEST, read_workbook
from cdl.base.text import decode, read_bytes

MOST_MEGABYTES = 256
MOST_ROWS = 3_000_000
LONGEST_LINE = 1 << 20
HEADER_WITHIN = 200  # lines; titles and notes may stand above the header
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
    content: str | list[list[str]]

    def lines(self) -> Iterator[Row]:
        """For finding a header. Text is split line by line, so that a stray quote in a title cannot swallow it."""
        if not isinstance(self.content, str):
            return enumerate(self.content, 1)
        return ((number, line.split(self.separator, WIDEST)) for number, line in enumerate(_lines(self.content), 1))

    def rows(self, first_line: int) -> Iterator[Row]:
        if isinstance(self.content, str):
            return _csv_rows(self.content, self.separator, first_line, self.file)
        return islice(self.lines(), first_line - 1, None)

    def best_header(self, score: Score) -> tuple[int, int]:
        """Its score and its line."""
        top = islice(self.lines(), HEADER_WITHIN)
        scored = ((score([column_name(cell) for cell in cells[:WIDEST]]), line) for line, cells in top)
        return max(scored, key=lambda each: each[0], default=(0, 0))


def read_sheets(path: Path, score: Score, titles: Collection[str] = ()) -> Iterable[Sheet]:
    """Of a workbook, the sheets with these titles or, if it has none, all that are visible. Other files are one."""
    name = str(path)
    data = read_bytes(path, MOST_MEGABYTES)
    if data.startswith(OLD_EXCEL_MARK):
        raise refuse(name, 0, "this is an old or a password-protected workbook", "save it as plain .xlsx or CSV")
    if data.startswith(ZIP_MARK):
        sheets = read_workbook(data, name, lambda title: column_name(title) in titles)
        return (Sheet(name, title, "", cells) for title, cells in sheets)
    text = decode(data, name)
    if is_html(text):
        return [Sheet(name, "", "", read_html(text, name))]
    _check_size(text, name)
    splits = (Sheet(name, "", separator, text) for separator in SEPARATORS)
    return [max(splits, key=lambda sheet: sheet.best_header(score)[0])]


def _check_size(text: str, name: str) -> None:
    """Before any row is split, so that a refusal is quick."""
    if text.count("\n") > MOST_ROWS:
        raise refuse(name, 0, f"the table is past the limit of {MOST_ROWS:,} lines", "split the run")
    for start in range(0, len(text) - LONGEST_LINE, LONGEST_LINE):
        if text.find("\n", start, start + LONGEST_LINE) < 0:
            line = text.count("\n", 0, start) + 1
            raise refuse(name, line, "the line is past the limit of 1 MB", "check that the rows have line ends")


def _lines(text: str) -> Iterator[str]:
    """Without a copy of the text, since mostly only the first few are wanted."""
    start = 0
    while (end := text.find("\n", start)) >= 0:
        yield text[start:end]
        start = end + 1
    yield text[start:]


def _csv_rows(text: str, separator: str, first_line: int, name: str) -> Iterator[Row]:
    # The last line comes back as a row of its own, unless an open quote has swallowed it.
    lines = chain(islice(StringIO(text), first_line - 1, None), [END])
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = first_line
    with suppress(csv.Error):
        for cells in reader:
            if cells and cells[-1].endswith(END):
                if cells == [END]:
                    return
                break
            yield line, cells
            line = first_line + reader.line_num
    raise refuse(name, line, "a cell in this row does not end", "look for a quote that is not closed")
