"""The sheets of an .xlsx workbook, as rows of text."""

import re
import warnings
from collections.abc import Callable, Iterator
from datetime import datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from io import BytesIO
from itertools import chain
from typing import Any
from zipfile import ZipFile

from cdl.base.faults import InputError, InputFault, quote, refuse
from cdl.base.tables.currencies import split_currency
from cdl.base.text import MEGABYTE

MAX_UNPACKED_MEGABYTES = 200
MAX_COMPRESSION = 100  # Real sheets compress about 10 to 30 times.
MAX_COLUMNS = 2048
EXCEL_DIGITS = 15

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_FORMAT_LABEL = re.compile(r'\[\$([^]-]+)[^]]*\]|"([^"]+)"|((?:\\.)+|[€£¥])')


class NumericCell(str):
    """The text of a numeric cell. Its point is a decimal point, however the file's other cells are spelled."""

    __slots__ = ()


class CurrencyCell(NumericCell):
    """A numeric cell whose format shows a currency."""

    currency: str


class UncalculatedCell(str):
    """A formula with no result, or with the 0 that some programs store in place of one."""

    fault: InputFault


def read_workbook(data: bytes, name: str, is_wanted: Callable[[str], bool]) -> Iterator[tuple[str, list[list[str]]]]:
    """The title and rows of each wanted sheet or, if there is none, of each visible sheet."""
    try:
        archive = ZipFile(BytesIO(data))
        _check_size(archive, name)
        sheets = _worksheets(data, results=True)
        parts = (archive.read(member) for member in archive.namelist() if member.startswith("xl/worksheets/"))
        formulas = _worksheets(data, results=False) if any(map(_FORMULA.search, parts)) else []
        settings = b"".join(archive.read(member) for member in archive.namelist() if member.endswith("workbook.xml"))
        no_results = (None, 0) if _NEVER_CALCULATED.search(settings) else (None,)
        named = [sheet for sheet in sheets if is_wanted(sheet.title)]
        for sheet in named or [sheet for sheet in sheets if sheet.sheet_state == "visible"]:
            with warnings.catch_warnings(action="ignore"):
                rows = _rows(sheet, name)
                if formulas:
                    _mark_uncalculated(rows, sheet, formulas[sheets.index(sheet)], no_results, name)
            yield sheet.title, rows
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can raise nearly anything, from zipfile, XML or openpyxl.
        cause = f"not a readable .xlsx workbook ({type(error).__name__})"
        raise refuse(name, 0, cause, "save it again as .xlsx or CSV") from None


def _worksheets(data: bytes, results: bool) -> list[Any]:
    """openpyxl gives either a formula or its result, never both."""
    from openpyxl import load_workbook

    with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
        sheets: list[Any] = load_workbook(BytesIO(data), read_only=True, data_only=results, keep_links=False).worksheets
    for sheet in sheets:
        sheet.reset_dimensions()  # Some programs state them wrongly, and rows beyond them would be lost.
    return sheets


def _check_size(archive: ZipFile, name: str) -> None:
    unpacked = sum(member.file_size for member in archive.infolist())
    packed = sum(member.compress_size for member in archive.infolist())
    if unpacked > min(MAX_UNPACKED_MEGABYTES * MEGABYTE, max(MAX_COMPRESSION * packed, 8 * MEGABYTE)):
        limit = f"{MAX_UNPACKED_MEGABYTES} MB or {MAX_COMPRESSION} times its size"
        raise refuse(name, 0, f"the workbook unpacks to more than the limit of {limit}", "save the sheet as CSV")


def _rows(sheet: Any, name: str) -> list[list[str]]:
    rows = []
    for number, cells in enumerate(sheet.iter_rows(), 1):
        if len(cells) > MAX_COLUMNS or number > 1 << 20:
            cause = f"the sheet is past the limit of {MAX_COLUMNS} columns or {1 << 20:,} rows"
            raise refuse(name, number, cause, "delete the unused ones")
        rows.append([_number(cell) if type(cell.value) in (int, float) else _text(cell.value) for cell in cells])
    return rows


def _mark_uncalculated(
    rows: list[list[str]], results: Any, formulas: Any, no_results: tuple[object, ...], name: str
) -> None:
    pairs = zip(chain.from_iterable(results.iter_rows()), chain.from_iterable(formulas.iter_rows()), strict=True)
    for result, formula in pairs:
        is_empty_text = result.data_type == "str"
        if formula.data_type == "f" and result.value in no_results and not is_empty_text:
            cell = rows[formula.row - 1][formula.column - 1] = UncalculatedCell("#UNCALCULATED")
            cause = f"the formula in cell {formula.coordinate} of sheet {quote(results.title)} was never calculated"
            cell.fault = InputFault(name, formula.row, cause, "open the workbook in a spreadsheet program and save it")


def _number(cell: Any) -> str:
    """A numeric cell's text, with the percent sign or currency that its format shows."""
    # A cell stores a binary fraction. To the digits that the spreadsheet shows, it is what the user typed.
    number = Decimal(f"{cell.value:.{EXCEL_DIGITS}g}" if isinstance(cell.value, float) else cell.value)
    unit = _unit(cell.number_format)
    if unit == "%":
        return NumericCell(f"{number.scaleb(2):f}%")
    if not unit:
        return NumericCell(f"{number:f}") if isinstance(cell.value, float) else str(number)
    priced = CurrencyCell(f"{number:f}")
    priced.currency = unit
    return priced


@lru_cache(maxsize=256)
def _unit(number_format: str) -> str:
    """A currency's code, `%`, or nothing."""
    if "%" in _FORMAT_LABEL.sub("", number_format):
        return "%"
    labels = ("".join(parts).replace("\\", "") for parts in _FORMAT_LABEL.findall(number_format))
    return next(filter(None, (split_currency(label)[0] for label in labels)), "")


def _text(cell: object) -> str:
    if cell is None:
        return ""
    if isinstance(cell, timedelta):
        return str(timedelta(seconds=round(cell.total_seconds())))
    if isinstance(cell, time):
        return _text(datetime.combine(datetime.min, cell)).partition(" ")[2]
    if isinstance(cell, datetime):
        return (cell + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    return str(cell)
