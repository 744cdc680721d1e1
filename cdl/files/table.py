"""Records as CSV or JSON Lines."""

import csv
from collections.abc import Iterable
from operator import itemgetter
from typing import TextIO

import msgspec

from cdl.base.tables.spreadsheet import FORMULA_MARK, escape_formula
from cdl.files.formats import Value
from cdl.files.layout import FileLayout, Row


def write_csv(file: TextIO, layout: FileLayout, rows: Iterable[Row]) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(layout.columns)
    texts = itemgetter(*(name for name, field in layout.columns.items() if field.format.is_text))
    for row in rows:
        may_be_formula = FORMULA_MARK.search("".join(filter(None, texts(row))))  # Rare, and quick to test.
        writer.writerow(map(_escaped, row.values()) if may_be_formula else row.values())


def write_json(file: TextIO, layout: FileLayout, rows: Iterable[Row]) -> None:
    """A number with decimals is a string, so that no reader takes it through a float."""
    encoder = msgspec.json.Encoder()
    file.writelines(encoder.encode(row).decode() + "\n" for row in rows)


def _escaped(value: Value) -> Value:
    return escape_formula(value) if isinstance(value, str) else value
