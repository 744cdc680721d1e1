"""Detects a table's decimal mark and date order from all its cells, and rewrites them in plain form.

Plain means `1500.25` for a number, and ISO 8601 for a date.
"""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from datetime import date, timedelta
from functools import cached_property, partial
from itertools import filterfalse

from cdl.base.faults import BadValue, InputFault, quote
from cdl.base.money import CAD, USD
from cdl.base.tables.columns import TextTable
from cdl.base.tables.currencies import SIGNS, currency_of, split_currency
from cdl.base.tables.dates import ORDERS, DateOrder, Orders, date_readings, read_moment, usual_orders
from cdl.base.tables.numbers import decimal_marks, read_number
from cdl.base.tables.workbook import CurrencyCell, NumericCell

NO_VALUE = frozenset({"-", "--", "\u2013", "\u2014", ".", "n/a", "na", "nan", "null", "none", "nd", "s/o", "\\n"})
UNREADABLE = "\0"  # replaces a cell whose fault has been reported

_PLAIN_NUMBERS = re.compile(r"[0-9.\n]*")
_WITH_POINT = re.compile(r"-?[0-9]+(\.[0-9]*)?")
_PLAIN_MOMENT = re.compile(
    r"[0-9]{4}-[0-9]{2}-[0-9]{2}( [0-9]{2}:[0-9]{2}(:[0-9]{2})?)?|[0-9]{2}:[0-9]{2}(:[0-9]{2})?|"
)

# Numbers


def plain_numbers(
    table: TextTable, names: Collection[str], faults: list[InputFault], any_currency: bool = False
) -> str | None:
    """Rewrite these columns with a decimal point and nothing else. Returns the table's decimal mark, if it shows."""
    present = [name for name in table.columns if name in names]
    if table.separator == "," and all(_are_plain(table.columns[name]) for name in present):
        return "."
    for name in present:
        if not any_currency:
            _check_currencies(table, name, faults)
        _remove_currencies(table, name)
    mark = decimal_mark((cell for name in present for cell in table.columns[name]), table.separator)
    for name in present:
        _rewrite(table, name, partial(_plain_number, mark=mark), faults)
    return mark


def decimal_mark(cells: Iterable[str], separator: str, otherwise: str | None = None) -> str | None:
    marks = decimal_marks({cell for cell in cells if not isinstance(cell, NumericCell)})
    return _choose_mark(marks, separator, otherwise)


def _choose_mark(marks: set[str], separator: str, otherwise: str | None = None) -> str | None:
    if not marks and separator == ",":  # Where the comma is the decimal mark, programs separate with `;`.
        return otherwise or "."
    return next(iter(marks)) if len(marks) == 1 else otherwise


def currency_and_number(cell: str) -> tuple[str, str]:
    """The currency that a cell's text or format shows, if any, and the cell without it."""
    if isinstance(cell, NumericCell):
        return cell.currency if isinstance(cell, CurrencyCell) else "", cell
    return split_currency(cell)


def units_from_header(
    table: TextTable, percentages: Collection[str], others: Collection[str], faults: list[InputFault]
) -> None:
    """A column's name is read without its signs, so `Haircut (%)` and `Amount (€)` would lose their meaning."""
    for name, cells in table.columns.items():
        header = table.headers[name]
        if name in percentages and "%" in header:
            cells[:] = [_as_percent(cell) for cell in cells]
        elif name in others and (sign := next((sign for sign in ("%", *SIGNS) if sign in header), None)):
            remedy = f"give its values in the unit that {name} has, and remove the {sign}"
            faults.append(InputFault(table.file, table.header_line, f"the column {quote(header)} is in {sign}", remedy))


def _as_percent(cell: str) -> str:
    if not cell or cell.endswith("%") or cell.lower() in NO_VALUE:
        return cell
    return NumericCell(cell + "%") if isinstance(cell, NumericCell) else cell + "%"


def _check_currencies(table: TextTable, name: str, faults: list[InputFault]) -> None:
    """A number may show its currency, if that is the one in which it will be read."""
    cells = table.columns[name]
    stated = table.columns.get("currency") if name == "amount" else None
    remedy = "give it in the column currency" if name == "amount" else "convert it, or correct the cell or its format"
    for index, cell in enumerate(cells):
        if not (shown := currency_and_number(cell)[0]):
            continue
        meant = (stated and currency_of(stated[index])) or (USD if "usd" in name else CAD)
        if shown != meant:
            cause = f"{name}: {quote(cell)} is shown in {shown}, but would be read in {meant}"
            faults.append(InputFault(table.file, table.lines[index], cause, remedy))
            cells[index] = UNREADABLE


def _remove_currencies(table: TextTable, name: str) -> None:
    table.columns[name] = [currency_and_number(cell)[1] for cell in table.columns[name]]


def _are_plain(cells: list[str]) -> bool:
    return "." not in cells and bool(_PLAIN_NUMBERS.fullmatch("\n".join(cells)))


def _plain_number(cell: str, mark: str | None) -> str:
    percent = "%" if cell.endswith("%") else ""
    return f"{read_number(cell.removesuffix('%'), mark):f}{percent}"


# Dates


def plain_dates(
    table: TextTable,
    names: Collection[str],
    faults: list[InputFault],
    order: DateOrder | None = None,
    run: tuple[date, date] | None = None,
) -> None:
    """Rewrite these columns in ISO form. The dates are near the `run`, and those of a column `at` within it."""
    spelled = {name: _not_plain(cells) for name, cells in table.columns.items() if name in names}
    orders = [order] if order else date_orders({cell for cells in spelled.values() for cell in cells}, run or ())
    if run and len(orders) > 1:
        moments = list(filter(None, map(date_readings, spelled.get("at", ()))))
        orders = [each for each in orders if all(run[0] <= days[each] <= run[1] for days in moments)] or orders
    for name in (name for name, cells in spelled.items() if cells):
        _rewrite(table, name, partial(_plain_date, orders=orders), faults)


def date_orders(cells: Collection[str], near: Sequence[date] = ()) -> list[DateOrder]:
    """The orders that all of a table's dates may be in. There is none if they contradict each other."""
    readings = {cell: days for cell in cells if (days := date_readings(cell))}
    orders = [order for order in ORDERS if readings and all(order in days for days in readings.values())]
    if "ymd" in orders and len(orders) > 1:
        # With the year in the wrong place, days become years, and the dates lie far apart.
        spans = {order: _span([*near, *(days[order] for days in readings.values())]) for order in orders}
        year_first, year_last = spans.pop("ymd"), min(spans.values())
        if 2 * year_first < year_last:
            return ["ymd"]
        if 2 * year_last < year_first or any("/" in cell or "." in cell for cell in readings):
            orders.remove("ymd")
    if "ymd" not in orders:
        usual = {order for cell in readings for order in usual_orders(cell)}
        return [order for order in orders if order in usual] or orders
    return orders


def _not_plain(cells: Iterable[str]) -> set[str]:
    """The distinct dates and times that are not in ISO form."""
    return set(filterfalse(_PLAIN_MOMENT.fullmatch, set(cells)))


def _span(days: list[date]) -> timedelta:
    return max(days) - min(days)


def _plain_date(cell: str, orders: Orders) -> str:
    try:
        return str(read_moment(cell, orders))
    except BadValue as error:
        by_setting = ", or set date_order in the scenario" if date_readings(cell) else ""
        raise BadValue(error.cause, error.remedy + by_setting) from None


def _rewrite(table: TextTable, name: str, plain: Callable[[str], str], faults: list[InputFault]) -> None:
    cells = table.columns[name]
    done = {"": "", UNREADABLE: UNREADABLE}
    for index, cell in enumerate(cells):
        if isinstance(cell, NumericCell):
            continue
        try:
            if cell not in done:
                done[cell] = "" if cell.lower() in NO_VALUE else plain(cell)
            cells[index] = done[cell]
        except BadValue as error:
            faults.append(InputFault(table.file, table.lines[index], f"{name}: {error.cause}", error.remedy))
            cells[index] = UNREADABLE


# Batches


class Conventions:
    """`plain_numbers` and `plain_dates` for a table that is read in batches, with numbers in any currency.

    Give every batch to `observe` in a first pass, and then to `make_plain` in a second.
    """

    def __init__(self, numbers: Collection[str], dates: Collection[str]) -> None:
        self._numbers = numbers
        self._dates = dates
        self._marks: set[str] = set()
        self._date_cells: set[str] = set()  # only those whose reading depends on the order of day and month

    def observe(self, batch: TextTable) -> None:
        for name in self._numbers:
            column = batch.columns[name]
            cells = set(column) if batch.separator else {cell for cell in column if not isinstance(cell, NumericCell)}
            shows_nothing_new = _WITH_POINT.fullmatch if "." in self._marks else str.isdigit
            self._marks |= decimal_marks(split_currency(cell)[1] for cell in filterfalse(shows_nothing_new, cells))
        for name in self._dates:
            self._date_cells.update(filter(date_readings, _not_plain(batch.columns[name]) - self._date_cells))

    def make_plain(self, batch: TextTable, faults: list[InputFault]) -> None:
        mark = _choose_mark(self._marks, batch.separator)
        for name in self._numbers:
            if mark != "." or not _are_plain(batch.columns[name]):
                _remove_currencies(batch, name)
                _rewrite(batch, name, partial(_plain_number, mark=mark), faults)
        for name in self._dates:
            if _not_plain(batch.columns[name]):
                _rewrite(batch, name, partial(_plain_date, orders=self._orders), faults)

    @cached_property
    def _orders(self) -> Orders:
        return date_orders(self._date_cells)
