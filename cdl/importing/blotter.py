"""Reads each row of a table of trades as a trade, or leaves it out with a reason."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date, time
from decimal import ROUND_HALF_UP, Decimal

from calendars import Calendar
from cdl.base.exports.actions import DELIVERIES, RowAction
from cdl.base.exports.spelling import Dates, follows_within_days, is_date
from cdl.base.exports.tables import Column, as_name
from cdl.base.faults import Ambiguous, BadValue, quote
from cdl.base.money import CENT, ZERO
from cdl.importing.changes import ChangeReader
from cdl.importing.columns import QUANTITIES, TableColumns
from cdl.importing.deals import ImportedTrade, Intake, NotATrade, RowNotes, SecurityNames, Unreadable
from cdl.importing.mapping import ColumnRole, Map
from cdl.importing.parties import own_account, party_names
from cdl.importing.payments import PaymentReader
from cdl.importing.reversals import Reversals, TradeRow
from cdl.importing.rows import RowCursor
from cdl.importing.sides import SideReader

BY_CYCLE = "A trade with no settlement date settles by the cycle in force on its trade date"


class Blotter:
    def __init__(self, layout: TableColumns, mapping: Map, intake: Intake) -> None:
        self.layout = layout
        self.rows = rows = RowCursor(layout)
        self.dates = Dates(layout.all(ColumnRole.TRADE_DATE, ColumnRole.SETTLE), mapping.date_order)
        self.sides = SideReader(layout, rows, mapping)
        self._mapping = mapping
        self._intake = intake
        self._calendar = Calendar()
        self._notes = RowNotes([], [])
        self._payments = PaymentReader(layout, rows, mapping, intake, self._notes)
        self._changes = ChangeReader(layout, rows, self._notes)
        self._open_questions = list(self._questions())

    def read(self) -> None:
        intake, rows, reversals = self._intake, self.rows, Reversals()
        for index, place in enumerate(self.layout.table.places):
            for notes in self._notes:
                notes.clear()
            try:
                rows.move_to(index)
                self._read_row(reversals)
            except NotATrade as error:
                if ref := self._changes.cancelled_ref():
                    reversals.cancel(ref, place)
                else:
                    intake.left_out.append(error.at(place))
            except Ambiguous as error:
                self._ask_about(error)
            except BadValue as error:
                intake.left_out.append(Unreadable("a value that cannot be read", str(error)).at(place))
        reversals.add_to(intake)

    def _read_row(self, reversals: Reversals) -> None:
        rows = self.rows
        action = self.sides.action()
        security = rows.security()
        quantity = self._quantity()
        for option, cause, remedy in self._open_questions:  # They matter only now that a row may be a trade.
            self._intake.ask(option, self.layout.table.place, cause, remedy)
        if action is RowAction.BY_SIGN:
            action = self.sides.action_by_sign(quantity)
        change = self._changes.of_row()
        deal = self._deal(action, security, abs(quantity))
        replaces, version = as_name(rows.text(ColumnRole.REPLACES)), rows.number(ColumnRole.VERSION)[1]
        reversals.add(TradeRow(deal, rows.text(ColumnRole.SIDE).lower(), quantity < 0, change, replaces, version))
        for assumption in self._notes.assumed:
            self._intake.assumed[assumption].append(rows.place)
        self._intake.doubts += self._notes.doubts

    def _deal(self, action: RowAction, security: SecurityNames, quantity: Decimal) -> ImportedTrade:
        rows = self.rows
        amount, currency = self._payments.read(action, security, quantity)
        traded, clock, settle = self._dates()
        contras = self.layout[ColumnRole.CONTRA]
        contra_header = contras.header if contras else ""
        return ImportedTrade(
            place=rows.place,
            original_ref=as_name(rows.text(ColumnRole.REF)),
            delivers=action in DELIVERIES,
            security=security,
            party=party_names(rows.text(ColumnRole.CONTRA), rows.text(ColumnRole.DEPOSITORY), contra_header),
            quantity=quantity,
            amount=amount.quantize(CENT, ROUND_HALF_UP),
            currency=currency,
            settle=settle,
            trade_date=traded,
            entered_on=traded,
            entered_at=clock,
            by=own_account(rows.text(ColumnRole.ACCOUNT)),
        )

    # Questions

    def _questions(self) -> Iterator[tuple[str, str, str]]:
        """What the user must still say about the table: each as an option, a cause and a remedy."""
        layout = self.layout
        if not self.sides.has_direction:
            remedy = "give --side buy or --side sell if all are alike, or name the column and its words in a --map"
            example = "{columns: {Kind: side}, actions: {K: buy, V: sell}}"
            yield "--side", "no word or sign tells purchases from sales", f"{remedy}, like {example}"
        if not (layout.all(ColumnRole.TRADE_DATE, ColumnRole.SETTLE) or self._mapping.date):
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
        traded = self.layout[ColumnRole.TRADE_DATE]
        if self.layout[ColumnRole.SETTLE] or traded is None:
            return None
        dated = (column for column in self.layout.unnamed() if column.share(is_date) == 1)
        return next((column for column in dated if follows_within_days(traded, column)), None)

    def _ask_about(self, error: Ambiguous) -> None:
        if self.rows.last_role in (ColumnRole.TRADE_DATE, ColumnRole.SETTLE, ColumnRole.TIME):
            orders = self.dates.orders or ("dmy", "mdy")
            remedy = "give " + " or ".join(f"--date-order {order}" for order in orders)
            self._intake.ask("--date-order", self.rows.place, f"the date {error.cause}", remedy)
        else:
            self._intake.ask_for_decimal_mark(self.rows.place, error)

    # Figures

    def _quantity(self) -> Decimal:
        quantity, bought, sold = (self.rows.number(role)[1] for role in QUANTITIES)
        if bought and sold:
            raise Unreadable("both bought and sold in one row")
        if quantity := quantity or bought or -abs(sold or ZERO):
            return quantity
        raise NotATrade("no quantity", self.rows.text(ColumnRole.STATUS))

    def _dates(self) -> tuple[date | None, time | None, date]:
        traded, clock = self.rows.moment(ColumnRole.TRADE_DATE, self.dates)
        settle = self.rows.moment(ColumnRole.SETTLE, self.dates)[0]
        with suppress(BadValue):  # The time decides only the order of entry.
            clock = clock or self.rows.moment(ColumnRole.TIME, self.dates)[1]
        traded = traded or self._mapping.date
        if settle:
            return traded, clock, settle
        if traded is None:
            raise Unreadable("no date", "--date gives one to rows that have none")
        self._notes.assumed.append(BY_CYCLE)
        return traded, clock, self._calendar.settlement_date(traded)
