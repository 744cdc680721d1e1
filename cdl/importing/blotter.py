"""The rows of a table of trades, each read as a trade or left out with the reason."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date, time
from decimal import ROUND_HALF_UP, Decimal
from functools import cached_property

from calendars import Calendar
from cdl.core.words import CAD, CENT, FREE, USD, ZERO
from cdl.importing import actions
from cdl.importing.actions import DELIVERIES, DIRECTIONS, FREE_ACTIONS, TRADES, Action, meaning_of
from cdl.importing.amounts import Agreement, agreement
from cdl.importing.columns import Layout
from cdl.importing.deals import Deal, Intake, NotATrade, SecurityNames, Unreadable
from cdl.importing.mapping import Map, Role
from cdl.importing.parties import own_account, party_names
from cdl.importing.reversals import Reversals
from cdl.importing.rows import Rows
from cdl.importing.securities import is_canadian
from cdl.scenario.exports.spelling import Dates
from cdl.scenario.exports.tables import as_name, folded
from cdl.scenario.faults import Ambiguous, BadValue, Fault, quote
from cdl.scenario.names import column_name, meanings_of, words_of

FILLED = frozenset({"filled", "fill", "executed", "executee"})
FACE_VALUE = frozenset({"face", "par", "bond", "bonds", "obligation", "obligations"})
BY_CYCLE = "A trade with no settlement date settles by the cycle in force on its trade date"
BY_PRICE = "A trade with no amount in CAD or USD is for its quantity times its price, with no commission"
BY_LISTING = "A trade in a Canadian security with no currency is in CAD"


class Blotter:
    def __init__(self, layout: Layout, mapping: Map, intake: Intake) -> None:
        self.layout = layout
        self.rows = Rows(layout)
        self.dates = Dates(layout.all(Role.TRADE_DATE, Role.SETTLE), mapping.date_order)
        self.words: dict[str, str] = {}  # what each word in the column of sides was taken for
        self.direction = ""  # where it came from, if not from words
        self._mapping = mapping
        self._intake = intake
        self._calendar = Calendar()
        self._overruled: set[str] = set()  # words to which the map gives another meaning than usual
        self._assumed: list[str] = []  # about the row being read
        self._doubts: list[Fault] = []
        self._open_questions = list(self._questions())

    def read(self) -> None:
        intake, rows, reversals = self._intake, self.rows, Reversals()
        for index, place in enumerate(self.layout.table.places):
            self._assumed, self._doubts = [], []
            try:
                rows.move_to(index)
                self._take(reversals)
            except NotATrade as error:
                intake.left_out.append(error.at(place))
            except Ambiguous as error:
                self._ask_about(error)
            except BadValue as error:
                intake.left_out.append(Unreadable("a value that cannot be read", str(error)).at(place))
        reversals.sort_into(intake)

    def _take(self, reversals: Reversals) -> None:
        rows = self.rows
        action = self._action()
        security = rows.security()
        quantity = self._quantity()
        for option, cause, remedy in self._open_questions:  # They matter only now that a row may be a trade.
            self._intake.ask(option, self.layout.table.place, cause, remedy)
        if action is Action.BY_SIGN:
            action = self._action_by_sign(quantity)
        is_cancelled = self._is_cancelled()
        deal = self._deal(action, security, abs(quantity))
        is_reversal = any(map(actions.says_cancelled, rows.texts(Role.SIDE, Role.TYPE)))
        reversals.add(deal, is_negative=quantity < 0, is_reversal=is_reversal, is_cancelled=is_cancelled)
        for assumption in self._assumed:
            self._intake.assumed[assumption].append(rows.place)
        self._intake.doubts += self._doubts

    def _deal(self, action: Action, security: SecurityNames, quantity: Decimal) -> Deal:
        rows = self.rows
        amount, currency = self._money(action, security, quantity)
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
        if not (layout[Role.SIDE] or self._sign_of_a_purchase):
            remedy = "give --side buy or --side sell if all are alike, or name the column and its words in a --map"
            example = "{columns: {Kind: side}, actions: {K: buy, V: sell}}"
            yield "--side", "no word or sign tells purchases from sales", f"{remedy}, like {example}"
        if not (layout.all(Role.TRADE_DATE, Role.SETTLE) or self._mapping.date):
            remedy = "give the trade date with --date, or name its column in a --map, like {columns: {Day: trade_date}}"
            yield "--date", "no column is known to hold a date", remedy
        if column := layout.doubtful_amount:
            remedy = f"say in a --map whether it is the amount, with {{columns: {{{column.label}: amount}}}} or ignore"
            yield "--map", f"the column {quote(column.label)} is far from quantity times price", remedy

    def _ask_about(self, error: Ambiguous) -> None:
        if self.rows.last_role in (Role.TRADE_DATE, Role.SETTLE, Role.TIME):
            orders = self.dates.orders or ("dmy", "mdy")
            remedy = "give " + " or ".join(f"--date-order {order}" for order in orders)
            self._intake.ask("--date-order", self.rows.place, f"the date {error.cause}", remedy)
        else:
            remedy = "give --decimal-mark point or --decimal-mark comma"
            self._intake.ask("--decimal-mark", self.rows.place, f"the number {error.cause}", remedy)

    # Direction

    def _action(self) -> Action:
        rows = self.rows
        word = rows.text(Role.SIDE)
        if word not in self.words:
            self.words[word] = self._meaning(word)
        meaning = self.words[word]
        if word not in self._overruled:
            meaning, word = self._with_the_type(meaning, word)
        rows.refuse_totals(is_a_trade=meaning in TRADES)
        if meaning in TRADES:
            return Action(meaning)
        if meaning:
            raise NotATrade("ignored by the map" if meaning == Action.IGNORE else meaning, word)
        rows.security()
        if not word:
            raise Unreadable("no direction", "; ".join(rows.texts(Role.TYPE)))
        raise Unreadable(
            f"{quote(word)}, which is no known word for a trade", "if it is one, add it to the map's actions"
        )

    def _meaning(self, word: str) -> str:
        usual = self._usual_meaning(word)
        given = self._mapping.actions.get(folded(word), usual)
        if given == usual or (given == Action.IGNORE and usual and usual not in set(Action)):
            return usual
        self._overruled.add(word)
        return given

    def _usual_meaning(self, word: str) -> str:
        column = self.layout[Role.SIDE]
        if column is None or (self._names_the_method and column_name(word) == "dvp"):
            return Action.BY_SIGN
        is_description = "description" in meanings_of(column.header)
        return self._codes.get(column_name(word)) or meaning_of(word, at_start=is_description)

    def _with_the_type(self, meaning: str, word: str) -> tuple[str, str]:
        """Another column can say that a purchase is of an option, or that a row with no side is a dividend."""
        if meaning and meaning not in TRADES:
            return meaning, word
        for other_word in self.rows.texts(Role.TYPE):
            other = meaning_of(other_word)
            is_a_move = other == actions.TRANSFER and meaning in DIRECTIONS
            if other and other not in TRADES and not is_a_move:
                return other, other_word
            if other and not (word or meaning):
                meaning = other
        return meaning, word

    @cached_property
    def _codes(self) -> dict[str, str]:
        column = self.layout[Role.SIDE]
        return actions.code_set(column.values) if column else {}

    @cached_property
    def _names_the_method(self) -> bool:
        """Some firms write DVP for both directions, and sign the quantity."""
        column = self.layout[Role.SIDE]
        meanings = {meaning_of(word) for word in column.values} if column else set()
        return Action.BUY not in meanings and len(self._signs(Role.QUANTITY)) > 1

    @cached_property
    def _sign_of_a_purchase(self) -> Callable[[Decimal], bool] | None:
        """A test of the current row, for rows with no word for their direction."""
        rows, layout = self.rows, self.layout
        if self._mapping.side:
            self.direction = "from --side"
            return lambda _: self._mapping.side == "buy"
        if layout.all(Role.BOUGHT, Role.SOLD) or self._signs(Role.QUANTITY)[True]:
            self.direction = "from the quantity: below 0 is a sale"
            return lambda quantity: quantity > 0
        if layout[Role.DEBIT] or self._signs(Role.AMOUNT)[True]:
            self.direction = "from the amount: a debit is a purchase"
            return lambda _: (rows.amount()[1] or ZERO) < 0
        return None

    def _signs(self, role: Role) -> Counter[bool]:
        """How many of a column's values are below zero, and how many above."""
        signs: Counter[bool] = Counter()
        for column in self.layout.all(role):
            for cell in set(column.cells):
                with suppress(BadValue):
                    if number := self.rows.numbers.read(cell.replace(",", "").replace(".", ""), column)[1]:
                        signs[number < 0] += 1
        return signs

    def _action_by_sign(self, quantity: Decimal) -> Action:
        if self._sign_of_a_purchase is None:
            raise Unreadable("no direction", self.rows.text(Role.SIDE))
        if self.layout[Role.PRICE] and not self.rows.number(Role.PRICE)[1]:
            raise NotATrade("no price and no word for a trade")
        return Action.BUY if self._sign_of_a_purchase(quantity) else Action.SELL

    def _is_cancelled(self) -> bool:
        """What was filled of an order stands, whatever became of the rest."""
        status, quantities = self.rows.text(Role.STATUS), self.layout[Role.QUANTITY]
        if not status or (quantities and FILLED.intersection(words_of(quantities.header))):
            return False
        if actions.says_not_executed(status):
            raise NotATrade("an order that was not executed", status)
        return actions.says_cancelled(status)

    # Figures

    def _quantity(self) -> Decimal:
        quantity, bought, sold = (self.rows.number(role)[1] for role in (Role.QUANTITY, Role.BOUGHT, Role.SOLD))
        if bought and sold:
            raise Unreadable("both bought and sold in one row")
        if quantity := quantity or bought or -abs(sold or ZERO):
            return quantity
        raise NotATrade("no quantity", self.rows.text(Role.STATUS))

    def _money(self, action: Action, security: SecurityNames, quantity: Decimal) -> tuple[Decimal, str]:
        rows = self.rows
        if action in FREE_ACTIONS or actions.says_free(rows.text(Role.PAYMENT)):
            return ZERO, FREE
        currency, amount = rows.amount()
        price_currency, price = self._price(is_needed=not amount or currency not in ("", CAD, USD))
        product = abs(quantity * (price or ZERO))
        if amount and (currency in ("", CAD, USD) or not product or price_currency not in (CAD, USD)):
            if product and price_currency in (currency, ""):
                self._check(abs(amount), product)
            return abs(amount), currency or price_currency or self._unstated_currency(security)
        if action in (Action.RECEIVE, Action.DELIVER) and (self.layout[Role.AMOUNT] or not product):
            return ZERO, FREE
        if not product:
            raise Unreadable("no amount and no price")
        self._assumed.append(BY_PRICE)
        product *= Agreement.PER_HUNDRED.value if self._is_face_value() else 1
        return product, price_currency or currency or self._unstated_currency(security)

    def _price(self, is_needed: bool) -> tuple[str, Decimal | None]:
        """Beside an amount it is only a check."""
        try:
            return self.rows.price()
        except BadValue as error:
            if is_needed:
                raise
            self._doubts.append(Fault(*self.rows.place, error.cause, "the amount is imported without that check"))
            return self.rows.currency_of_price(), None

    def _check(self, amount: Decimal, product: Decimal) -> None:
        verdict = agreement(amount, product)
        if verdict is Agreement.CONTRACTS:
            raise NotATrade(actions.DERIVATIVE, "the amount is 100 times the quantity times the price")
        if verdict is Agreement.NONE:
            cause = f"the amount, {amount:,.2f}, is far from quantity times price, {product:,.2f}"
            self._doubts.append(Fault(*self.rows.place, cause, "it is imported as it stands, so check the row"))

    def _is_face_value(self) -> bool:
        quantities = self.layout[Role.QUANTITY]
        words = set(words_of(f"{quantities.header if quantities else ''} {self.rows.text(Role.ASSET_CLASS)}"))
        return bool(words & FACE_VALUE) and "shares" not in words

    def _unstated_currency(self, security: SecurityNames) -> str:
        if self._mapping.currency:
            return self._mapping.currency
        if is_canadian(security, self.rows.text(Role.EXCHANGE)):
            self._assumed.append(BY_LISTING)
        else:
            cause = f"nothing says in which currency {quote(security.label)} was traded"
            self._intake.ask("--currency", self.rows.place, cause, "give --currency CAD or --currency USD")
        return CAD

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
        self._assumed.append(BY_CYCLE)
        return traded, clock, self._calendar.settlement_date(traded)
