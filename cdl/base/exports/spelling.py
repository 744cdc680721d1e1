"""Reads the numbers and dates of one exported table, in the format that its cells show."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache

from cdl.base.exports.tables import SAMPLE, Column, is_empty
from cdl.base.faults import Ambiguous, BadValue, InputError, quote
from cdl.base.limits import YEARS
from cdl.base.tables.conventions import currency_and_number, date_orders, decimal_mark
from cdl.base.tables.currencies import split_currency
from cdl.base.tables.dates import ORDERS, DateOrder, read_moment
from cdl.base.tables.names import words_of
from cdl.base.tables.numbers import read_number
from cdl.base.tables.vocabulary import SCALES
from cdl.base.tables.workbook import NumericCell, UncalculatedCell

LONGEST_CYCLE = timedelta(days=10)
_DEBIT_OR_CREDIT = re.compile(r"(?i)\s*(?<![a-z])(?:(dr|db|dt)|cr|ct)\.?$")
# Removed from a date: a booking date before `as of`, and midnight UTC, which in Eastern time is the day before.
_AROUND_DATE = re.compile(r"(?i)^.{6,20} as of |[T ]00:00:00(\.0+)?(Z|\+00:?00)$")


class Numbers:
    def __init__(self, columns: Iterable[Column], separator: str, mark: str | None = None) -> None:
        """`mark` is the decimal mark to use if the numbers do not show one."""
        numbers = (_without_labels(cell)[1] for each in columns for cell in set(each.cells))
        self.mark = decimal_mark(numbers, separator, mark)

    def read(self, cell: str, column: Column) -> tuple[str, Decimal | None]:
        """Its currency, if the cell or the header shows one, and its value. Raises `BadValue`."""
        if is_empty(text_of(cell)):
            return "", None
        currency, text = _without_labels(cell)
        if not text.strip("$- "):  # an accountant's dash
            return currency, None
        try:
            number = read_number(text, "." if isinstance(cell, NumericCell) else self.mark)
        except Ambiguous:
            raise
        except BadValue:
            raise BadValue(f"{column.label}: {quote(cell)} is not a number", "write it like 1500.25") from None
        named, scale = units_of(column.header)
        return currency or named, number * scale if scale > 1 else number


class Dates:
    def __init__(self, columns: Sequence[Column], order: DateOrder | None = None) -> None:
        """If two columns are given, they are the trade date and the settlement date, which are days apart."""
        cells = {_AROUND_DATE.sub("", cell) for column in columns for cell in set(column.cells)}
        self.orders = [order] if order and cells else date_orders(cells)
        if len(self.orders) > 1 and len(columns) == 2:
            pairs = set(zip(columns[0].cells, columns[1].cells, strict=True))
            cycles = {each: sum(_is_settlement_cycle(*pair, each) for pair in pairs) for each in self.orders}
            self.orders = [each for each in self.orders if cycles[each] == max(cycles.values())]
        self._read = lru_cache(maxsize=4096)(self._moment)

    def read(self, cell: str, column: Column) -> tuple[date | None, time | None]:
        """Raises `BadValue`. Midnight counts as no time."""
        if is_empty(text_of(cell)):
            return None, None
        try:
            return self._read(cell)
        except Ambiguous:
            raise
        except BadValue as error:
            raise BadValue(f"{column.label}: {error.cause}", error.remedy) from None

    def _moment(self, cell: str) -> tuple[date | None, time | None]:
        moment = read_moment(_AROUND_DATE.sub("", cell), self.orders)
        if isinstance(moment, time):
            return None, moment
        if moment.year not in YEARS:
            raise BadValue(f"{quote(cell)} is outside the calendar", f"use a year from {YEARS[0]} to {YEARS[-1]}")
        if not isinstance(moment, datetime):
            return moment, None
        return moment.date(), None if moment.time() == time.min else moment.time()


def text_of(cell: str) -> str:
    """Returns the cell, or raises `InputError` if it is a formula with no result."""
    if isinstance(cell, UncalculatedCell):
        raise InputError([cell.fault])
    return cell


def is_number(cell: str) -> bool:
    with suppress(BadValue):
        return isinstance(cell, UncalculatedCell) or read_number(_without_labels(cell)[1], ".") is not None
    return False


def is_date(cell: str) -> bool:
    return isinstance(_any_moment(cell), date)


def has_time(cell: str) -> bool:
    return isinstance(_any_moment(cell), datetime | time)


def _any_moment(cell: str) -> date | time | None:
    try:
        return date.min if isinstance(cell, UncalculatedCell) else read_moment(_AROUND_DATE.sub("", cell))
    except Ambiguous:
        return datetime.min if ":" in cell else date.min
    except BadValue:
        return None


def _without_labels(cell: str) -> tuple[str, str]:
    if isinstance(cell, NumericCell) or not cell[-1:].isalpha():
        return currency_and_number(cell if isinstance(cell, NumericCell) else cell.removeprefix("@"))
    suffix = _DEBIT_OR_CREDIT.search(cell[-10:])
    currency, text = currency_and_number(cell.removesuffix(suffix[0]) if suffix else cell)
    return currency, "-" + text if suffix and suffix[1] else text


@lru_cache(maxsize=256)
def units_of(header: str) -> tuple[str, int]:
    """`Amount (USD 000s)` has both a currency and a scale."""
    words = words_of(header)
    labels = re.findall(r"\$\s?[A-Z]{2,3}\b|\b[A-Z][A-Za-z]{0,2}\$|[€£¥]", header) + [
        w for w in words[1:] if len(w) == 3
    ]
    currency = next(filter(None, (split_currency(label)[0] for label in labels)), "")
    return currency, max((SCALES.get(word, 1) for word in words[1:]), default=1)


def follows_within_days(first: Column, second: Column) -> bool:
    """Whether the second column could hold the settlement dates of the trade dates in the first."""
    pairs = {pair for pair in zip(first.cells[:SAMPLE], second.cells, strict=False) if all(pair)}
    return any(2 * sum(_is_settlement_cycle(*pair, order, least=1) for pair in pairs) > len(pairs) for order in ORDERS)


def _is_settlement_cycle(traded: str, settles: str, order: DateOrder, least: int = 0) -> bool:
    with suppress(BadValue):
        first, last = (read_moment(_AROUND_DATE.sub("", cell), [order]) for cell in (traded, settles))
        if isinstance(first, date) and isinstance(last, date):
            return least <= last.toordinal() - first.toordinal() <= LONGEST_CYCLE.days
    return False
