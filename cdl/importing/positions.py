"""A firm's real opening positions, from a table of its holdings."""

from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from cdl.base.exports.spelling import Dates, is_date
from cdl.base.exports.tables import Place
from cdl.base.faults import Ambiguous, BadValue, Fault, InputError, refuse
from cdl.base.tables.names import column_name
from cdl.importing.columns import Layout
from cdl.importing.deals import Intake, LeftOut, NotATrade, SecurityNames
from cdl.importing.mapping import Map, Role
from cdl.importing.parties import party_names
from cdl.importing.rows import Rows
from cdl.importing.tables import tables_in, unrecognised

SHORT = ("short", "s", "sht", "court", "courte", "decouvert")


class Held(NamedTuple):
    place: Place
    account: str  # empty for the firm
    security: SecurityNames
    quantity: int
    price: Decimal | None
    currency: str


class Holdings(NamedTuple):
    layout: Layout
    held: list[Held]
    left_out: list[LeftOut]


def read_positions(path: Path, mapping: Map, intake: Intake) -> Holdings:
    """Raises `InputError` for a quantity that cannot be read, since a missing position would make trades fail."""
    layouts = [Layout(table, mapping).as_positions() for table in tables_in(path, mapping, least_names=2).tables]
    fitting = [layout for layout in layouts if not layout.missing]
    if not fitting:
        raise unrecognised(layouts, "positions")
    best = max(fitting, key=lambda each: ("position" in each.table.title.lower(), bool(each[Role.MARKET_VALUE])))
    others = (place for layout in layouts if layout is not best for place in layout.table.places)
    holdings = Holdings(best, [], [LeftOut(place, "in another table") for place in others])
    rows, faults = Rows(best), []
    days = _days(best, mapping)
    first_due = min((deal.settle for deal in intake.deals), default=date.max)
    known = set(filter(None, days))
    opening_day = max((day for day in known if day < first_due), default=min(known, default=None))
    for index, place in enumerate(best.table.places):
        try:
            rows.move_to(index)
            if days[index] not in (None, opening_day):
                raise NotATrade("a position on another day", f"those of {opening_day} open the run")
            holdings.held.append(_held(rows, intake))
        except NotATrade as error:
            holdings.left_out.append(error.at(place))
        except Ambiguous as error:
            remedy = "give --decimal-mark point or --decimal-mark comma"
            intake.ask("--decimal-mark", place, f"the number {error.cause}", remedy)
        except BadValue as error:
            faults.append(Fault(*place, error.cause, error.remedy))
    if faults:
        raise InputError(faults)
    return holdings


def _days(layout: Layout, mapping: Map) -> list[date | None]:
    """Of each row, in a table that holds the positions of several days."""
    column = layout[Role.AS_OF]
    if column is None or len(column.values) < 2:
        return [None] * len(layout.table.rows)
    dates = Dates([column], mapping.date_order)
    try:
        return [dates.read(cell, column)[0] if is_date(cell) else None for cell in column.cells]
    except BadValue as error:
        raise refuse(*layout.table.place, error.cause, "give --date-order, or keep one day's positions") from None


def _held(rows: Rows, intake: Intake) -> Held:
    rows.refuse_totals(is_a_trade=True)
    security = rows.security()
    quantity = rows.number(Role.QUANTITY)[1]
    if not quantity or quantity < 0 or column_name(rows.text(Role.SIDE)) in SHORT:
        raise NotATrade("a short position" if quantity else "no quantity", security.label)
    if quantity % 1:
        cause = f"the link holds whole shares, and this is {quantity:f}"
        intake.doubts.append(Fault(*rows.place, cause, f"it is taken as {int(quantity)}"))
    # A bond is priced for a hundred, so its value says more than its price.
    currency, value = rows.price(Role.MARKET_VALUE)
    price = value / (rows.number(Role.VALUED_QUANTITY)[1] or quantity) if value else None
    for role in (Role.MARKET_PRICE, Role.PRICE):
        if not price:
            currency, price = rows.price(role)
    account = party_names(rows.text(Role.ACCOUNT), "", "").account
    return Held(rows.place, account, security, int(quantity), price and abs(price), currency or rows.amount()[0])
