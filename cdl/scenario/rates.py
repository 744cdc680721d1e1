"""Exchange rate histories, as the Bank of Canada, FRED and the ECB publish them."""

import re
from collections.abc import Collection
from datetime import date
from decimal import Context, Decimal
from pathlib import Path
from typing import Literal, NamedTuple

from pydantic import TypeAdapter, ValidationError

from cdl.base.faults import InputError, InputFault, refuse, warn
from cdl.base.tables.columns import TextTable, read_table, require_calculated
from cdl.base.tables.conventions import UNREADABLE, plain_dates, plain_numbers
from cdl.base.tables.dates import DateOrder
from cdl.scenario.values import Date, Rate

Quote = Literal["usd_per_cad", "cad_per_usd"]

DATE_COLUMNS = ("date", "observation_date", "time_period", "day")
QUOTED_COLUMNS: dict[str, Quote] = {
    "usd_per_cad": "usd_per_cad",
    "fxcadusd": "usd_per_cad",  # Bank of Canada
    "cadusd": "usd_per_cad",
    "cad_per_usd": "cad_per_usd",
    "fxusdcad": "cad_per_usd",  # Bank of Canada
    "dexcaus": "cad_per_usd",  # FRED
    "usdcad": "cad_per_usd",
}
UNNAMED_COLUMNS = ("rate", "value", "close", "fx")
HIGHEST_RATE = Decimal("1.11")  # The Canadian dollar has never bought more than about USD 1.10.
WANTED = "a date column and a rate column, like date,usd_per_cad"
_PER_EURO = re.compile(r"(usd|cad)|.*exr_d_(usd|cad)_eur.*")
_DIVISION = Context(prec=28)


class Rates(NamedTuple):
    usd_per_cad: dict[date, Decimal]  # oldest first
    taken_as: str  # which columns were read, and which way round
    derived: bool  # by a division, and so not exact


def read_rates(
    path: Path, quote: Quote | None = None, order: DateOrder | None = None, run: tuple[date, date] | None = None
) -> Rates:
    """`quote` says which way round a column is whose name does not."""
    faults: list[InputFault] = []
    table = read_table(path, "rates", _score, WANTED, faults)
    when = next(name for name in DATE_COLUMNS if name in table.columns)
    _widen_ecb_series(table)
    usd, cad, taken_as = _choose_columns(table, quote)
    figures = [name for name in (usd, cad) if name]
    require_calculated(table, [when, *figures])
    plain_numbers(table, figures, faults, any_currency=True)
    plain_dates(table, [when], faults, order, run)
    usd_series = _series(table, when, usd, faults) if usd else None
    cad_series = _series(table, when, cad, faults) if cad else None
    if faults:
        raise InputError(faults)
    if cad_series is None:
        rates = usd_series or {}
    else:
        per_unit = dict.fromkeys(cad_series, Decimal(1)) if usd_series is None else usd_series
        rates = {day: _DIVISION.divide(per_unit[day], value) for day, value in cad_series.items() if day in per_unit}
    if not rates:
        raise refuse(table.file, table.header_line, "the table has no rates", "add a row for each day")
    if (highest := max(rates.values())) > HIGHEST_RATE:
        remedy = f"if it is the other way round, name its column {'usd_per_cad' if cad else 'cad_per_usd'}"
        warn(InputFault(table.file, table.header_line, f"{too_high(highest)} ({taken_as})", remedy))
    return Rates(dict(sorted(rates.items())), taken_as, derived=cad_series is not None)


def too_high(rate: Decimal) -> str:
    return f"a rate of {rate:.6} US dollars for one Canadian dollar is higher than any on record"


def _score(names: Collection[str]) -> int:
    if not any(name in DATE_COLUMNS for name in names):
        return 0
    rate_like = (*QUOTED_COLUMNS, *UNNAMED_COLUMNS, "obs_value")
    return 1 + (len(names) > 1) + any(name in rate_like or _PER_EURO.fullmatch(name) for name in names)


def _widen_ecb_series(table: TextTable) -> None:
    """The ECB's data service gives one row for each currency and day."""
    if {"currency", "obs_value"} <= table.columns.keys():
        rows = list(zip(table.columns["currency"], table.columns["obs_value"], strict=True))
        for wanted in ("usd", "cad"):
            table.columns[wanted] = [value if currency.lower() == wanted else "" for currency, value in rows]


def _choose_columns(table: TextTable, quote: Quote | None) -> tuple[str | None, str | None, str]:
    """The column of US dollars and that of Canadian dollars for one unit of something; None if it is the unit."""
    per_euro = {match[1] or match[2]: name for name in table.columns if (match := _PER_EURO.fullmatch(name))}
    column = next((name for name in QUOTED_COLUMNS if name in table.columns), None)
    if column is None and len(per_euro) == 2:
        return per_euro["usd"], per_euro["cad"], "USD per euro, divided by CAD per euro"
    if column:
        quote = QUOTED_COLUMNS[column]
    else:
        column = next((name for name in UNNAMED_COLUMNS if name in table.columns), None)
    if column is None or quote is None:
        cause = "no column is named as a rate between CAD and USD"
        raise refuse(table.file, table.header_line, cause, "name it usd_per_cad or cad_per_usd")
    if quote == "usd_per_cad":
        return column, None, f"column {column}, as USD per CAD"
    return None, column, f"column {column}, as CAD per USD, inverted"


def _series(table: TextTable, when: str, column: str, faults: list[InputFault]) -> dict[date, Decimal]:
    read_row = TypeAdapter(tuple[Date, Rate]).validate_python
    series: dict[date, Decimal] = {}
    for line, *cells in zip(table.lines, table.columns[when], table.columns[column], strict=True):
        if not cells[1] or UNREADABLE in cells:  # A holiday has no rate.
            continue
        try:
            day, rate = read_row(cells)
        except ValidationError as error:
            bad = error.errors()[0]["ctx"]["error"]
            faults.append(InputFault(table.file, line, bad.cause, bad.remedy))
            continue
        if series.setdefault(day, rate) != rate:
            faults.append(InputFault(table.file, line, f"{day} has a second, different rate", "keep one of them"))
    return series
