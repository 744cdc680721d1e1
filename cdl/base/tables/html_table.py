"""The tables of a web page, which many systems export under the name .xls, as rows of text."""

import re
from html.parser import HTMLParser

from cdl.base.faults import refuse
from cdl.base.tables.workbook import MAX_COLUMNS

MAX_SPANNED_CELLS = 5_000_000
CELLS = ("td", "th")
BREAKS = ("br", "p", "div")
HIDDEN = ("script", "style")
_TABLE = re.compile(r"<table[\s>]", re.IGNORECASE)


def may_be_html(start: str) -> bool:
    return start[:1000].lstrip().startswith("<")


def is_html(text: str) -> bool:
    return may_be_html(text) and bool(_TABLE.search(text))


def read_html(text: str, name: str) -> list[list[str]]:
    """Its tables one below the other, as a spreadsheet would open them."""
    parser = _TableParser(name)
    parser.feed(text)
    parser.close()
    parser.end_cell()
    return parser.rows


class _TableParser(HTMLParser):
    """End tags may be left out in HTML, so a cell also ends where the next begins."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self._name = name
        self._text: list[str] | None = None  # of the open cell
        self._columns = self._height = 1  # that it spans
        self._from_above: dict[int, tuple[str, int]] = {}  # by column: a tall cell's text, and its last row
        self._spanned = 0
        self._is_hidden = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._is_hidden = tag in HIDDEN
        if tag in CELLS or tag in ("tr", "table"):
            self.end_cell()
        if tag == "table":
            self._from_above.clear()
        elif tag == "tr" or (tag in CELLS and not self.rows):
            self.rows.append([])
            self._fill_from_above()
        if tag in CELLS:
            spans = dict(attrs)
            self._text, self._columns, self._height = [], _span(spans.get("colspan")), _span(spans.get("rowspan"))
        elif tag in BREAKS:
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        self._is_hidden = False
        if tag in CELLS or tag in ("tr", "table"):
            self.end_cell()

    def handle_data(self, data: str) -> None:
        if self._text is not None and not self._is_hidden:
            self._text.append(data)

    def end_cell(self) -> None:
        if self._text is None:
            return
        row = self.rows[-1]
        self._spanned += self._columns * self._height - 1
        if self._spanned > MAX_SPANNED_CELLS:
            cause = f"merged cells cover more than the limit of {MAX_SPANNED_CELLS:,}"
            raise refuse(self._name, len(self.rows), cause, "save the table as CSV")
        for text in (" ".join("".join(self._text).split()), *[""] * (self._columns - 1)):
            if self._height > 1:
                self._from_above[len(row)] = text, len(self.rows) + self._height - 1
            row.append(text)
        self._text = None
        self._fill_from_above()

    def _fill_from_above(self) -> None:
        row = self.rows[-1]
        while (above := self._from_above.get(len(row))) and above[1] >= len(self.rows):
            row.append(above[0])


def _span(written: str | None) -> int:
    return min(int(written), MAX_COLUMNS) if written and re.fullmatch("[1-9][0-9]{0,8}", written) else 1
