"""Which column holds what: by the map, else by its name, as far as its values bear that out."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import islice
from statistics import median

from cdl.base.exports.actions import DIRECTIONS, code_set, meaning_of
from cdl.base.exports.identifiers import as_cusip, as_isin
from cdl.base.exports.spelling import Numbers, has_time, is_date, is_number, units_of
from cdl.base.exports.tables import Column, Export, folded, ranked
from cdl.base.faults import BadValue, InputError
from cdl.base.tables.currencies import currency_of
from cdl.base.tables.names import column_name, meanings_of, words_of
from cdl.importing.amounts import Agreement, agreement
from cdl.importing.headings import heading_columns
from cdl.importing.mapping import Map, Role
from cdl.importing.phrases import split_phrases

MOST = 0.5  # of a column's values must fit its role; totals and notes stand among them
ROWS_CHECKED = 200
IDENTIFIERS = (Role.ISIN, Role.CUSIP, Role.TICKER, Role.SECURITY)
QUANTITIES = (Role.QUANTITY, Role.BOUGHT, Role.SOLD)
MONEY = (Role.PRICE, Role.AMOUNT, Role.ACCRUED, Role.DEBIT, Role.CREDIT, Role.MARKET_PRICE, Role.MARKET_VALUE)
NUMBERS = (*QUANTITIES, *MONEY)

Test = Callable[[str], object]


def _is_text(cell: str) -> bool:
    return not is_number(cell)


def _is_figure(cell: str) -> bool:
    """Not 20260317, unless nothing else is there."""
    return is_number(cell) and not (len(cell) == 8 and cell.startswith("20") and is_date(cell))


# In the order in which they choose, each with what its values must be.
SECURITY_ROLES: dict[Role, Test] = {**dict.fromkeys(IDENTIFIERS, bool), Role.QUANTITY: is_number}
TRADE_ROLES: dict[Role, Test] = {
    Role.SETTLE: is_date,
    **SECURITY_ROLES,
    Role.QUANTITY: _is_figure,
    Role.TRADE_DATE: is_date,
    Role.TIME: has_time,
    Role.PRICE: is_number,
    **dict.fromkeys((Role.DEBIT, Role.CREDIT, Role.ACCRUED, Role.VERSION), is_number),
    **dict.fromkeys((Role.CANCELLED, Role.REPLACES, Role.BOND), bool),
    **dict.fromkeys((Role.REF, Role.CONTRA, Role.ACCOUNT), bool),
    **dict.fromkeys((Role.NAME, Role.EXCHANGE, Role.DEPOSITORY, Role.PAYMENT), _is_text),
    **dict.fromkeys((Role.ASSET_CLASS, Role.DETAIL, Role.STATUS), _is_text),
}
POSITION_ROLES: dict[Role, Test] = {
    **SECURITY_ROLES,
    **dict.fromkeys((Role.MARKET_PRICE, Role.MARKET_VALUE, Role.PRICE), is_number),
    Role.ACCOUNT: bool,
    **dict.fromkeys((Role.NAME, Role.ASSET_CLASS, Role.DETAIL), _is_text),
    Role.SIDE: _is_text,
    Role.AS_OF: is_date,
    **dict.fromkeys((Role.PRICE_CURRENCY, Role.VALUE_CURRENCY, Role.CURRENCY), currency_of),
}


class Layout:
    """The roles of one table's columns."""

    def __init__(self, table: Export, mapping: Map) -> None:
        self.table = table
        self.columns = table.columns()
        self.roles: dict[Column, Role] = {}
        self.is_in_words = False
        self.headings: frozenset[str] = frozenset()  # the sides and currencies that only headings give
        self.doubtful_amount: Column | None = None
        self._mapping = mapping
        self._given = mapping.roles_for([column.label for column in self.columns])
        self._take_from_map(self.columns)

    def __getitem__(self, role: Role) -> Column | None:
        return next(iter(self.all(role)), None)

    def all(self, *roles: Role) -> list[Column]:
        return [column for role in roles for column in self.columns if self.roles.get(column) is role]

    def numbers(self, *more: Column) -> Numbers:
        return Numbers([*self.all(*NUMBERS), *more], self.table.separator, self._mapping.mark)

    @property
    def missing(self) -> list[str]:
        """What it lacks to be a table of trades or of positions."""
        needs = {"security": (*IDENTIFIERS, Role.NAME), "quantity": QUANTITIES}
        return [what for what, roles in needs.items() if not self.all(*roles)]

    def as_trades(self) -> "Layout":
        self._choose_quantities()
        self._choose_side()
        self._choose_last_fill()
        self._choose(TRADE_ROLES)
        self._give(Role.SETTLE, self._fitting("settled_on", is_date))
        self._choose_by_values()
        self._choose_amount()
        self._choose_currencies()
        for column in self._fitting("type", _is_text) + self._fitting("side", _is_text):
            self.roles[column] = Role.TYPE
        self._choose_headings()
        return self

    def unnamed(self) -> list[Column]:
        return [column for column in self._free() if not meanings_of(column.header)]

    def as_positions(self) -> "Layout":
        """Only what has settled can be delivered, but the market value is that of all that was traded."""
        self._give(Role.QUANTITY, self._fitting("settled_quantity", is_number))
        if self[Role.QUANTITY]:
            others = self._fitting(Role.QUANTITY, is_number)
            self._give(Role.VALUED_QUANTITY, (each for each in others if "amount" not in meanings_of(each.header)))
        self._choose(POSITION_ROLES)
        self._choose_by_values()
        return self

    # Choosing

    def _take_from_map(self, columns: Iterable[Column]) -> None:
        self.roles |= {each: self._given[folded(each.label)] for each in columns if folded(each.label) in self._given}

    def _free(self) -> list[Column]:
        return [column for column in self.columns if column not in self.roles and column.values]

    def _fitting(self, meaning: str, test: Test) -> list[Column]:
        return [column for column in ranked(self._free(), meaning) if column.share(test) >= MOST]

    def _give(self, role: Role, candidates: Iterable[Column]) -> None:
        if not self[role] and (column := next(iter(candidates), None)):
            self.roles[column] = role

    def _choose(self, roles: dict[Role, Test]) -> None:
        for role, test in roles.items():
            if not (role is Role.QUANTITY and self.all(*QUANTITIES)):
                self._give(role, self._fitting(role, test))
        self._give(Role.NAME, self._fitting("description", _is_text))

    def _choose_quantities(self) -> None:
        """For a table that has no column of them: one for each direction, or sentences."""
        named = self._fitting(Role.QUANTITY, _is_figure)
        if self.all(*QUANTITIES) or any("amount" not in meanings_of(column.header) for column in named):
            return
        for role in (Role.BOUGHT, Role.SOLD):
            self._give(role, self._fitting(role, is_number))
        if not self.all(*QUANTITIES) and (parts := split_phrases(self.columns)):
            self.is_in_words = True
            self.columns += parts
            self._take_from_map(parts)
        elif not self.all(*QUANTITIES) and not self._fitting(Role.PRICE, is_number):
            for column in named:  # `Amount` is a quantity only beside a price.
                self._give(Role.AMOUNT, [column])

    def _choose_last_fill(self) -> None:
        """An execution report has the average price of the whole order beside the price of its own fill."""
        if "last" in words_of(next((each.header for each in self._fitting(Role.QUANTITY, _is_figure)), "")):
            self._give(
                Role.PRICE, (each for each in self._fitting(Role.PRICE, is_number) if "last" in words_of(each.header))
            )

    def _choose_headings(self) -> None:
        lacking = {Role.SIDE: not self[Role.SIDE], Role.CURRENCY: not self.all(Role.CURRENCY, Role.PRICE_CURRENCY)}
        for role, column in heading_columns(self.table).items() if any(lacking.values()) else ():
            if lacking[role]:
                self.columns.append(column)
                self.roles[column] = self._given.get(folded(column.label), role)
                self.headings |= frozenset(column.values)

    def _choose_side(self) -> None:
        named = [each for meaning in ("side", "type", "description") for each in ranked(self._free(), meaning)]
        unnamed = self.unnamed()
        counts = {column: self._directions_in(column) for column in named}
        if best := max(counts.values(), default=0):
            self._give(Role.SIDE, (column for column in named if 2 * counts[column] >= best))
        self._give(Role.SIDE, (each for each in ranked(self._free(), "type") if each.share(meaning_of) == 1))
        self._give(Role.SIDE, (each for each in unnamed if self._directions_in(each) > 0.9 * each.values.total()))

    def _directions_in(self, column: Column) -> int:
        meanings = meanings_of(column.header)
        if "side" in meanings and code_set(column.values):
            return column.values.total()
        actions, at_start = self._mapping.actions, not {"side", "type"} & meanings.keys()
        found = {cell: actions.get(folded(cell)) or meaning_of(cell) for cell in column.values}
        if at_start:
            found = {cell: each for cell, each in found.items() if len(cell) < 3 or meaning_of(cell, at_start) == each}
        return sum(column.values[cell] for cell, meaning in found.items() if meaning in DIRECTIONS)

    def _choose_by_values(self) -> None:
        """A check digit says more than any name."""
        unnamed = self.unnamed()
        if not self.all(*IDENTIFIERS):
            self._give(Role.ISIN, (column for column in unnamed if column.share(as_isin) >= MOST))
        if not self.all(*IDENTIFIERS):
            self._give(Role.CUSIP, (column for column in unnamed if column.share(as_cusip) >= 0.9))

    def _choose_amount(self) -> None:
        """The best name among the columns that come to about quantity times price."""
        if self.all(Role.AMOUNT, Role.DEBIT, Role.CREDIT):
            return
        candidates = self._fitting(Role.AMOUNT, _is_figure)
        checks = {column: list(islice(self._checks(column, candidates), ROWS_CHECKED)) for column in candidates}
        for column, found in checks.items():
            if 2 * sum(verdict is not Agreement.NONE for verdict, _ in found) >= len(found):
                self._give(Role.AMOUNT, [column])
        candidates = [each for each in candidates if not self._is_size_of_order(each)]
        # A price in another currency explains a ratio near 1.
        self._give(Role.AMOUNT, (each for each in candidates if _is_near_one(checks[each])))
        if chosen := self[Role.AMOUNT]:
            self.roles |= {each: Role.AMOUNT for each in candidates if _differ_in_currency(each, chosen)}
        else:
            self.doubtful_amount = next(iter(candidates), None)

    def _is_size_of_order(self, column: Column) -> bool:
        """Some systems call it the amount, beside what was filled."""
        quantities = self[Role.QUANTITY]
        is_named = quantities and Role.QUANTITY in meanings_of(column.header)
        return bool(
            quantities and is_named and any(a == b != "" for a, b in zip(column.cells, quantities.cells, strict=True))
        )

    def _checks(self, amounts: Column, candidates: list[Column]) -> Iterator[tuple[Agreement, Decimal]]:
        quantities, prices = self[Role.QUANTITY], self[Role.PRICE]
        if not (quantities and prices):
            return
        numbers, columns = self.numbers(*candidates), (quantities, prices, amounts)
        for cells in zip(*(column.cells for column in columns), strict=True):
            with suppress(BadValue, InputError):
                quantity, price, amount = (numbers.read(*pair)[1] for pair in zip(cells, columns, strict=True))
                if quantity and price and amount:
                    yield agreement(abs(amount), abs(quantity * price)), abs(amount / quantity / price)

    def _choose_currencies(self) -> None:
        for role, of in ((Role.CURRENCY, Role.AMOUNT), (Role.PRICE_CURRENCY, Role.PRICE)):
            self._give(role, self._currency_after(self[of]))
        for role in (Role.PRICE_CURRENCY, Role.CURRENCY):
            self._give(role, self._fitting(role, currency_of))
        traded_in = (each for each in self._fitting(Role.CURRENCY, currency_of) if "trade" in words_of(each.header))
        self._give(Role.PRICE_CURRENCY, traded_in)
        if not self.all(Role.CURRENCY, Role.PRICE_CURRENCY):
            self._give(Role.CURRENCY, ranked(self._free(), Role.CURRENCY))  # Its rows will say what is wrong.
            unnamed = self.unnamed()
            self._give(Role.CURRENCY, (each for each in unnamed if each.share(lambda c: c in ("CAD", "USD")) >= MOST))

    def _currency_after(self, figures: Column | None) -> Iterator[Column]:
        """A column of currencies that has no name belongs to the figures on its left."""
        for column in self.columns[self.columns.index(figures) + 1 :][:1] if figures else ():
            if column not in self.roles and not column_name(column.header) and column.share(currency_of) >= MOST:
                yield column


def _differ_in_currency(one: Column, other: Column) -> bool:
    """As `Net Amount CAD` and `Net Amount USD` do."""
    currencies = {units_of(column.header)[0] for column in (one, other)} - {""}
    return len(currencies) == 2 and meanings_of(one.header) == meanings_of(other.header)


def _is_near_one(checks: Sequence[tuple[Agreement, Decimal]]) -> bool:
    return bool(checks) and Decimal("0.5") <= median(ratio for _, ratio in checks) <= 2
