"""The rows of a table of trades, each read as a trade or left out with the reason."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date, time
from decimal import ROUND_HALF_UP, Decimal

from calendars import Calendar
from cdl.base.exports.actions import DELIVERIES, Action
from cdl.base.exports.spelling import Dates, follows_within_days, is_date
from cdl.base.exports.tables import Column, as_name
from cdl.base.faults import Ambiguous, BadValue, quote
from cdl.base.money import CENT, ZERO
from cdl.importing.changes import Changes
from cdl.importing.columns import Layout
from cdl.importing.deals import Deal, Intake, NotATrade, Notes, SecurityNames, Unreadable
from cdl.importing.mapping import Map, Role
from cdl.importing.parties import own_account, party_names
from cdl.importing.payments import Payments
from cdl.importing.reversals import Reversals, Row
from cdl.importing.rows import Rows
from cdl.importing.sides import Sides

BY_CYCLE = "A trade with no settlement date settles by the cycle in force on its trade date"


class Blotter:
    def __init__(self, layout: Layout, mapping: Map, intake: Intake) -> None:
        self.layout = layout
        self.rows = rows = Rows(layout)
        self.dates = Dates(layout.all(Role.TRADE_DATE, Role.SETTLE), mapping.date_order)
        self.sides = Sides(layout, rows, mapping)
        self._mapping = mapping
        self._intake = intake
        self._calendar = Calendar()
        self._notes = Notes([], [])
        self._payments = Payments(layout, rows, mapping, intake, self._notes)
        self._changes = Changes(layout, rows, self._notes)
        self._open_questions = list(self._questions())

    def read(self) -> None:
        intake, rows, reversals = self._intake, self.rows, Reversals()
        for index, place in enumerate(self.layout.table.places):
            for notes in self._notes:
                notes.clear()
            try:
                rows.move_to(index)
                self._take(reversals)
            except NotATrade as error:
                if ref := self._changes.cancelled_ref():
                    reversals.cancel(ref, place)
                else:
                    intake.left_out.append(error.at(place))
            except Ambiguous as error:
                self._ask_about(error)
            except BadValue as error:
                intake.left_out.append(Unreadable("a value that cannot be read", str(error)).at(place))
        reversals.sort_into(intake)

    def _take(self, reversals: Reversals) -> None:
        rows = self.rows
        action = self.sides.action()
        security = rows.security()
        quantity = self._quantity()
        for option, cause, remedy in self._open_questions:  # They matter only now that a row may be a trade.
            self._intake.ask(option, self.layout.table.place, cause, remedy)
        if action is Action.BY_SIGN:
            action = self.sides.action_by_sign(quantity)
        change = self._changes.of_row()
        deal = self._deal(action, security, abs(quantity))
        replaces, version = as_name(rows.text(Role.REPLACES)), rows.number(Role.VERSION)[1]
        reversals.add(Row(deal, rows.text(Role.SIDE).lower(), quantity < 0, change, replaces, version))
        for assumption in self._notes.assumed:
            self._intake.assumed[assumption].append(rows.place)
        self._intake.doubts += self._notes.doubts

    def _deal(self, action: Action, security: SecurityNames, quantity: Decimal) -> Deal:
        rows = self.rows
        amount, currency = self._payments.read(action, security, quantity)
        traded, clock, settle = self._dates()
        contras = self.layout[Role.CONTRA]
        return Deal(
            place=rows.place,
            original_ref=as_name(rows.text(Role.REF)),
            delivers=action in DELIVERIES,
            security=security,
            party=party_names(rows.text(Role.CONTRA), rows.text(Role.DEPOSITORY), contras.header if contras else ""),
            quantity=quantity,
            amount=amount.quantize(CENT, ROUND_HALF_UP),
            currency=currency,
            settle=settle,
            trade_date=traded,
            entered_on=traded,
            entered_at=clock,
            by=own_account(rows.text(Role.ACCOUNT)),
        )

    # Questions

    def _questions(self) -> Iterator[tuple[str, str, str]]:
        """About the table as a whole: an option, a cause and a remedy."""
        layout = self.layout
        if not self.sides.are_told:
            remedy = "give --side buy or --side sell if all are alike, or name the column and its words in a --map"
            example = "{columns: {Kind: side}, actions: {K: buy, V: sell}}"
            yield "--side", "no word or sign tells purchases from sales", f"{remedy}, like {example}"
        if not (layout.all(Role.TRADE_DATE, Role.SETTLE) or self._mapping.date):
            remedy = "give the trade date with --date, or name its column in a --map, like {columns: {Day: trade_date}}"
            yield "--date", "no column is known to hold a date", remedy
        if column := layout.doubtful_amount:
            remedy = f"say in a --map whether it is the amount, with {{columns: {{{column.label}: amount}}}} or ignore"
            yield "--map", f"the column {quote(column.label)} is far from quantity times price", remedy
        elif column := self._later_dates():
            remedy = (
                f"say in a --map whether trades settle then, with {{columns: {{{column.label}: settle}}}} or ignore"
            )
            yield "--map", f"the column {quote(column.label)} has dates soon after those of the trades", remedy

    def _later_dates(self) -> Column | None:
        traded = self.layout[Role.TRADE_DATE]
        if self.layout[Role.SETTLE] or traded is None:
            return None
        dated = (column for column in self.layout.unnamed() if column.share(is_date) == 1)
        return next((column for column in dated if follows_within_days(traded, column)), None)

    def _ask_about(self, error: Ambiguous) -> None:
        if self.rows.last_role in (Role.TRADE_DATE, Role.SETTLE, Role.TIME):
            orders = self.dates.orders or ("dmy", "mdy")
            remedy = "give " + " or ".join(f"--date-order {order}" for order in orders)
            self._intake.ask("--date-order", self.rows.place, f"the date {error.cause}", remedy)
        else:
            remedy = "give --decimal-mark point or --decimal-mark comma"
            self._intake.ask("--decimal-mark", self.rows.place, f"the number {error.cause}", remedy)

    # Figures

    def _quantity(self) -> Decimal:
        quantity, bought, sold = (self.rows.number(role)[1] for role in (Role.QUANTITY, Role.BOUGHT, Role.SOLD))
        if bought and sold:
            raise Unreadable("both bought and sold in one row")
        if quantity := quantity or bought or -abs(sold or ZERO):
            return quantity
        raise NotATrade("no quantity", self.rows.text(Role.STATUS))

    def _dates(self) -> tuple[date | None, time | None, date]:
        traded, clock = self.rows.moment(Role.TRADE_DATE, self.dates)
        settle = self.rows.moment(Role.SETTLE, self.dates)[0]
        with suppress(BadValue):  # The time decides only the order of entry.
            clock = clock or self.rows.moment(Role.TIME, self.dates)[1]
        traded = traded or self._mapping.date
        if settle:
            return traded, clock, settle
        if traded is None:
            raise Unreadable("no date", "--date gives one to rows that have none")
        self._notes.assumed.append(BY_CYCLE)
        return traded, clock, self._calendar.settlement_date(traded)
