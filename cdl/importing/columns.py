"""Assigns each column a role: from the map, or else from its name if its values fit."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import islice
from statistics import median

from cdl.base.exports.actions import DIRECTIONS, code_set, meaning_of
from cdl.base.exports.identifiers import as_cusip, as_isin
from cdl.base.exports.spelling import Numbers, has_time, is_date, is_number, units_of
from cdl.base.exports.tables import Column, ExportedTable, lookup_key, ranked
from cdl.base.faults import BadValue, InputError
from cdl.base.tables.currencies import currency_of
from cdl.base.tables.names import column_name, meanings_of, words_of
from cdl.importing.amounts import PriceScale, scale_between
from cdl.importing.headings import heading_columns
from cdl.importing.mapping import ColumnRole, Map
from cdl.importing.phrases import split_phrases

MIN_SHARE = 0.5  # of a column's values must fit its role; the rest may be totals and notes
ROWS_CHECKED = 200
IDENTIFIERS = (ColumnRole.ISIN, ColumnRole.CUSIP, ColumnRole.TICKER, ColumnRole.SECURITY)
QUANTITIES = (ColumnRole.QUANTITY, ColumnRole.BOUGHT, ColumnRole.SOLD)
MONEY = (
    ColumnRole.PRICE,
    ColumnRole.AMOUNT,
    ColumnRole.ACCRUED,
    ColumnRole.DEBIT,
    ColumnRole.CREDIT,
    ColumnRole.MARKET_PRICE,
    ColumnRole.MARKET_VALUE,
)
NUMBERS = (*QUANTITIES, *MONEY)

Test = Callable[[str], object]


def _is_text(cell: str) -> bool:
    return not is_number(cell)


def _is_cad_or_usd(cell: str) -> bool:
    return cell in ("CAD", "USD")


def _is_figure(cell: str) -> bool:
    """A number, but not one like 20260317 that is also a date."""
    return is_number(cell) and not (len(cell) == 8 and cell.startswith("20") and is_date(cell))


# In the order in which they are assigned, each with a test for its values.
SECURITY_ROLES: dict[ColumnRole, Test] = {**dict.fromkeys(IDENTIFIERS, bool), ColumnRole.QUANTITY: is_number}
TRADE_ROLES: dict[ColumnRole, Test] = {
    ColumnRole.SETTLE: is_date,
    **SECURITY_ROLES,
    ColumnRole.QUANTITY: _is_figure,
    ColumnRole.TRADE_DATE: is_date,
    ColumnRole.TIME: has_time,
    ColumnRole.PRICE: is_number,
    **dict.fromkeys((ColumnRole.DEBIT, ColumnRole.CREDIT, ColumnRole.ACCRUED, ColumnRole.VERSION), is_number),
    **dict.fromkeys((ColumnRole.CANCELLED, ColumnRole.REPLACES, ColumnRole.BOND), bool),
    **dict.fromkeys((ColumnRole.REF, ColumnRole.CONTRA, ColumnRole.ACCOUNT), bool),
    **dict.fromkeys((ColumnRole.NAME, ColumnRole.EXCHANGE, ColumnRole.DEPOSITORY, ColumnRole.PAYMENT), _is_text),
    **dict.fromkeys((ColumnRole.ASSET_CLASS, ColumnRole.DETAIL, ColumnRole.STATUS), _is_text),
}
POSITION_ROLES: dict[ColumnRole, Test] = {
    **SECURITY_ROLES,
    **dict.fromkeys((ColumnRole.MARKET_PRICE, ColumnRole.MARKET_VALUE, ColumnRole.PRICE), is_number),
    ColumnRole.ACCOUNT: bool,
    **dict.fromkeys((ColumnRole.NAME, ColumnRole.ASSET_CLASS, ColumnRole.DETAIL), _is_text),
    ColumnRole.SIDE: _is_text,
    ColumnRole.AS_OF: is_date,
    **dict.fromkeys((ColumnRole.PRICE_CURRENCY, ColumnRole.VALUE_CURRENCY, ColumnRole.CURRENCY), currency_of),
}


class TableColumns:
    """The roles of one table's columns."""

    def __init__(self, table: ExportedTable, mapping: Map) -> None:
        self.table = table
        self.columns = table.columns()
        self.roles: dict[Column, ColumnRole] = {}
        self.is_in_words = False
        self.headings: frozenset[str] = frozenset()  # the sides and currencies that only headings give
        self.doubtful_amount: Column | None = None
        self._mapping = mapping
        self._given = mapping.roles_for([column.label for column in self.columns])
        self._take_from_map(self.columns)

    def __getitem__(self, role: ColumnRole) -> Column | None:
        return next(iter(self.all(role)), None)

    def all(self, *roles: ColumnRole) -> list[Column]:
        return [column for role in roles for column in self.columns if self.roles.get(column) is role]

    def numbers(self, *more: Column) -> Numbers:
        return Numbers([*self.all(*NUMBERS), *more], self.table.separator, self._mapping.mark)

    @property
    def missing(self) -> list[str]:
        """What it lacks to be a table of trades or of positions."""
        needs = {"security": (*IDENTIFIERS, ColumnRole.NAME), "quantity": QUANTITIES}
        return [what for what, roles in needs.items() if not self.all(*roles)]

    def as_trades(self) -> "TableColumns":
        self._choose_quantities()
        self._choose_side()
        self._choose_last_fill()
        self._choose(TRADE_ROLES)
        self._assign(ColumnRole.SETTLE, self._fitting("settled_on", is_date))
        self._choose_by_values()
        self._choose_amount()
        self._choose_currencies()
        for column in self._fitting("type", _is_text) + self._fitting("side", _is_text):
            self.roles[column] = ColumnRole.TYPE
        self._choose_headings()
        return self

    def unnamed(self) -> list[Column]:
        return [column for column in self._unassigned() if not meanings_of(column.header)]

    def as_positions(self) -> "TableColumns":
        """Only what has settled can be delivered, but the market value is that of all that was traded."""
        self._assign(ColumnRole.QUANTITY, self._fitting("settled_quantity", is_number))
        if self[ColumnRole.QUANTITY]:
            others = self._fitting(ColumnRole.QUANTITY, is_number)
            not_amounts = (each for each in others if "amount" not in meanings_of(each.header))
            self._assign(ColumnRole.VALUED_QUANTITY, not_amounts)
        self._choose(POSITION_ROLES)
        self._choose_by_values()
        return self

    # Choosing

    def _take_from_map(self, columns: Iterable[Column]) -> None:
        for column in columns:
            if role := self._given.get(lookup_key(column.label)):
                self.roles[column] = role

    def _unassigned(self) -> list[Column]:
        return [column for column in self.columns if column not in self.roles and column.values]

    def _fitting(self, meaning: str, test: Test) -> list[Column]:
        return [column for column in ranked(self._unassigned(), meaning) if column.share(test) >= MIN_SHARE]

    def _assign(self, role: ColumnRole, candidates: Iterable[Column]) -> None:
        if not self[role] and (column := next(iter(candidates), None)):
            self.roles[column] = role

    def _choose(self, roles: dict[ColumnRole, Test]) -> None:
        for role, test in roles.items():
            if not (role is ColumnRole.QUANTITY and self.all(*QUANTITIES)):
                self._assign(role, self._fitting(role, test))
        self._assign(ColumnRole.NAME, self._fitting("description", _is_text))

    def _choose_quantities(self) -> None:
        """For a table with no quantity column: looks for bought and sold columns, or for trades in sentences."""
        named = self._fitting(ColumnRole.QUANTITY, _is_figure)
        if self.all(*QUANTITIES) or any("amount" not in meanings_of(column.header) for column in named):
            return
        for role in (ColumnRole.BOUGHT, ColumnRole.SOLD):
            self._assign(role, self._fitting(role, is_number))
        if not self.all(*QUANTITIES) and (parts := split_phrases(self.columns)):
            self.is_in_words = True
            self.columns += parts
            self._take_from_map(parts)
        elif not self.all(*QUANTITIES) and not self._fitting(ColumnRole.PRICE, is_number):
            for column in named:  # `Amount` is a quantity only beside a price.
                self._assign(ColumnRole.AMOUNT, [column])

    def _choose_last_fill(self) -> None:
        """An execution report has the average price of the whole order beside the price of its own fill."""
        if "last" in words_of(next((each.header for each in self._fitting(ColumnRole.QUANTITY, _is_figure)), "")):
            prices = self._fitting(ColumnRole.PRICE, is_number)
            self._assign(ColumnRole.PRICE, (each for each in prices if "last" in words_of(each.header)))

    def _choose_headings(self) -> None:
        lacking = {
            ColumnRole.SIDE: not self[ColumnRole.SIDE],
            ColumnRole.CURRENCY: not self.all(ColumnRole.CURRENCY, ColumnRole.PRICE_CURRENCY),
        }
        for role, column in heading_columns(self.table).items() if any(lacking.values()) else ():
            if lacking[role]:
                self.columns.append(column)
                self.roles[column] = self._given.get(lookup_key(column.label), role)
                self.headings |= frozenset(column.values)

    def _choose_side(self) -> None:
        named = [each for meaning in ("side", "type", "description") for each in ranked(self._unassigned(), meaning)]
        unnamed = self.unnamed()
        counts = {column: self._directions_in(column) for column in named}
        if best := max(counts.values(), default=0):
            self._assign(ColumnRole.SIDE, (column for column in named if 2 * counts[column] >= best))
        types = ranked(self._unassigned(), "type")
        self._assign(ColumnRole.SIDE, (each for each in types if each.share(meaning_of) == 1))
        mostly_directions = (each for each in unnamed if self._directions_in(each) > 0.9 * each.values.total())
        self._assign(ColumnRole.SIDE, mostly_directions)

    def _directions_in(self, column: Column) -> int:
        meanings = meanings_of(column.header)
        if "side" in meanings and code_set(column.values):
            return column.values.total()
        actions, at_start = self._mapping.actions, not {"side", "type"} & meanings.keys()
        found = {cell: actions.get(lookup_key(cell)) or meaning_of(cell) for cell in column.values}
        if at_start:
            found = {cell: each for cell, each in found.items() if len(cell) < 3 or meaning_of(cell, at_start) == each}
        return sum(column.values[cell] for cell, meaning in found.items() if meaning in DIRECTIONS)

    def _choose_by_values(self) -> None:
        """Finds an ISIN or CUSIP column by its check digits, whatever its name."""
        unnamed = self.unnamed()
        if not self.all(*IDENTIFIERS):
            self._assign(ColumnRole.ISIN, (column for column in unnamed if column.share(as_isin) >= MIN_SHARE))
        if not self.all(*IDENTIFIERS):
            self._assign(ColumnRole.CUSIP, (column for column in unnamed if column.share(as_cusip) >= 0.9))

    def _choose_amount(self) -> None:
        """The best name among the columns that come to about quantity times price."""
        if self.all(ColumnRole.AMOUNT, ColumnRole.DEBIT, ColumnRole.CREDIT):
            return
        candidates = self._fitting(ColumnRole.AMOUNT, _is_figure)
        checks = {column: list(islice(self._checks(column, candidates), ROWS_CHECKED)) for column in candidates}
        for column, found in checks.items():
            if 2 * sum(scale is not PriceScale.NONE for scale, _ in found) >= len(found):
                self._assign(ColumnRole.AMOUNT, [column])
        candidates = [each for each in candidates if not self._is_size_of_order(each)]
        # A price in another currency explains a ratio near 1.
        self._assign(ColumnRole.AMOUNT, (each for each in candidates if _is_near_one(checks[each])))
        if chosen := self[ColumnRole.AMOUNT]:
            self.roles |= {each: ColumnRole.AMOUNT for each in candidates if _differ_in_currency(each, chosen)}
        else:
            self.doubtful_amount = next(iter(candidates), None)

    def _is_size_of_order(self, column: Column) -> bool:
        """Some systems call the order's quantity its amount, beside the filled quantity."""
        quantities = self[ColumnRole.QUANTITY]
        is_named = quantities and ColumnRole.QUANTITY in meanings_of(column.header)
        return bool(
            quantities and is_named and any(a == b != "" for a, b in zip(column.cells, quantities.cells, strict=True))
        )

    def _checks(self, amounts: Column, candidates: list[Column]) -> Iterator[tuple[PriceScale, Decimal]]:
        quantities, prices = self[ColumnRole.QUANTITY], self[ColumnRole.PRICE]
        if not (quantities and prices):
            return
        numbers, columns = self.numbers(*candidates), (quantities, prices, amounts)
        for cells in zip(*(column.cells for column in columns), strict=True):
            with suppress(BadValue, InputError):
                quantity, price, amount = (numbers.read(*pair)[1] for pair in zip(cells, columns, strict=True))
                if quantity and price and amount:
                    yield scale_between(abs(amount), abs(quantity * price)), abs(amount / quantity / price)

    def _choose_currencies(self) -> None:
        for role, of in ((ColumnRole.CURRENCY, ColumnRole.AMOUNT), (ColumnRole.PRICE_CURRENCY, ColumnRole.PRICE)):
            self._assign(role, self._currency_after(self[of]))
        for role in (ColumnRole.PRICE_CURRENCY, ColumnRole.CURRENCY):
            self._assign(role, self._fitting(role, currency_of))
        currencies = self._fitting(ColumnRole.CURRENCY, currency_of)
        traded_in = (each for each in currencies if "trade" in words_of(each.header))
        self._assign(ColumnRole.PRICE_CURRENCY, traded_in)
        if not self.all(ColumnRole.CURRENCY, ColumnRole.PRICE_CURRENCY):
            # By its name alone, whatever it holds. Each row then reports its own fault.
            self._assign(ColumnRole.CURRENCY, ranked(self._unassigned(), ColumnRole.CURRENCY))
            by_values = (each for each in self.unnamed() if each.share(_is_cad_or_usd) >= MIN_SHARE)
            self._assign(ColumnRole.CURRENCY, by_values)

    def _currency_after(self, figures: Column | None) -> Iterator[Column]:
        """A column of currencies that has no name belongs to the figures on its left."""
        for column in self.columns[self.columns.index(figures) + 1 :][:1] if figures else ():
            if column not in self.roles and not column_name(column.header) and column.share(currency_of) >= MIN_SHARE:
                yield column


def _differ_in_currency(one: Column, other: Column) -> bool:
    """As `Net Amount CAD` and `Net Amount USD` do."""
    currencies = {units_of(column.header)[0] for column in (one, other)} - {""}
    return len(currencies) == 2 and meanings_of(one.header) == meanings_of(other.header)


def _is_near_one(checks: Sequence[tuple[PriceScale, Decimal]]) -> bool:
    return bool(checks) and Decimal("0.5") <= median(ratio for _, ratio in checks) <= 2
