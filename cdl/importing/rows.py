"""One row of a table at a time, by the roles of its columns."""

import re
from datetime import date, time
from decimal import Decimal
from functools import cache

from cdl.base.exports import actions
from cdl.base.exports.spelling import Dates, text_of, units_of
from cdl.base.exports.tables import Place, as_name, is_empty
from cdl.base.money import ZERO
from cdl.base.tables.currencies import currency_of
from cdl.base.tables.names import column_name, is_total
from cdl.importing.columns import IDENTIFIERS, TableColumns
from cdl.importing.deals import NotATrade, SecurityNames, Unreadable
from cdl.importing.mapping import ColumnRole
from cdl.importing.securities import TICKER_NA, is_currency, is_option, security_names

NOT_SECURITIES = (actions.DERIVATIVE, actions.CONVERSION, "a crypto asset")
OPTION_ON_A_FUTURE = "FOP"  # as a class of asset; anywhere else it is free of payment
LEVELS = ("execution", "trade", "order", "summary")  # of detail, the finest first; a statement can hold several
_MAY_BE_A_TOTAL = re.compile("(?i)tota|sum|somme")
_ONLY_A_TOTAL = re.compile(r"(grand_|sub_?|sous_)?tota(ls?|ux)(_general)?")


class RowCursor:
    def __init__(self, layout: TableColumns) -> None:
        self.numbers = layout.numbers()
        self.last_role: ColumnRole | None = None  # of the cell that was read last
        self._table = layout.table
        self._columns = {role: layout.all(role) for role in ColumnRole}
        self._overflowing = layout.table.overflowing()
        self._index = 0
        self._security_names = cache(security_names)
        # Beside `Amount (CAD)`, a column of currencies is about the price.
        is_named = any(units_of(column.header)[0] for column in layout.all(ColumnRole.AMOUNT))
        self._price_currency = (
            ColumnRole.CURRENCY if is_named and not layout[ColumnRole.PRICE_CURRENCY] else ColumnRole.PRICE_CURRENCY
        )
        levels = {column_name(cell) for column in layout.all(ColumnRole.DETAIL) for cell in column.values}
        self._level = next((level for level in LEVELS if level in levels), "")

    def move_to(self, index: int) -> None:
        self._index = index
        if index in self._overflowing:
            raise Unreadable("more cells than the header has", "put quotes around a value that holds the separator")

    @property
    def place(self) -> Place:
        return self._table.places[self._index]

    def text(self, role: ColumnRole) -> str:
        for column in self._columns[role]:
            cell = text_of(column.cells[self._index])
            if not is_empty(cell) or (cell == TICKER_NA and role in (ColumnRole.TICKER, ColumnRole.SECURITY)):
                return cell
        return ""

    def texts(self, *roles: ColumnRole) -> list[str]:
        cells = (column.cells[self._index] for role in roles for column in self._columns[role])
        return [cell for cell in cells if not is_empty(cell)]

    def number(self, role: ColumnRole) -> tuple[str, Decimal | None]:
        self.last_role = role
        for column in self._columns[role]:
            if (found := self.numbers.read(column.cells[self._index], column))[1] is not None:
                return found
        return "", None

    def moment(self, role: ColumnRole, dates: Dates) -> tuple[date | None, time | None]:
        self.last_role = role
        for column in self._columns[role]:
            if any(found := dates.read(column.cells[self._index], column)):
                return found
        return None, None

    def amount(self) -> tuple[str, Decimal | None]:
        """Its currency, where the row shows it, and its value. A debit is below zero."""
        has_several = len(self._columns[ColumnRole.AMOUNT]) > 1
        currency, amount = self._one_amount() if has_several else self.number(ColumnRole.AMOUNT)
        for role, sign in ((ColumnRole.DEBIT, -1), (ColumnRole.CREDIT, 1)):
            if not amount and (found := self.number(role))[1]:
                currency, amount = found[0], sign * abs(found[1])
        return self._currency(currency), amount

    def _one_amount(self) -> tuple[str, Decimal | None]:
        """Of a column for each currency: the one that is filled, else the one that the trade was priced in."""
        self.last_role = ColumnRole.AMOUNT
        read = (self.numbers.read(column.cells[self._index], column) for column in self._columns[ColumnRole.AMOUNT])
        amounts = {currency: amount for currency, amount in read if amount}
        if len(amounts) < 2:
            return next(iter(amounts.items()), ("", None))
        stated = self._stated(ColumnRole.CURRENCY) or self.currency_of_price()
        product = abs((self.number(ColumnRole.QUANTITY)[1] or ZERO) * (self.number(ColumnRole.PRICE)[1] or ZERO))
        if stated not in amounts and not product:
            raise Unreadable("amounts in two currencies", "make one of their columns ignore in the map")
        currency = stated if stated in amounts else min(amounts, key=lambda each: abs(abs(amounts[each]) - product))
        return currency, amounts[currency]

    def price(self, role: ColumnRole = ColumnRole.PRICE) -> tuple[str, Decimal | None]:
        currency, price = self.number(role)
        stated = self._stated(ColumnRole.VALUE_CURRENCY) if role is ColumnRole.MARKET_VALUE else ""
        return currency or stated or self.currency_of_price(), price

    def currency_of_price(self) -> str:
        return self._stated(self._price_currency)

    def _currency(self, shown: str) -> str:
        stated = "" if self._price_currency is ColumnRole.CURRENCY else self._stated(ColumnRole.CURRENCY)
        if shown and stated and shown != stated:
            raise Unreadable("two currencies for one amount", f"{shown} and {stated}")
        return shown or stated

    def _stated(self, role: ColumnRole) -> str:
        word = self.text(role)
        return currency_of(word) or as_name(word.strip("$ "))

    def security(self) -> SecurityNames:
        """A name is enough only in a table that has no codes, since cash entries have names too."""
        found = self._security_names(*map(self.text, (*IDENTIFIERS, ColumnRole.NAME)))
        has_codes = any(self._columns[role] for role in IDENTIFIERS)
        if not (found.label and (any(found[:3]) or not has_codes)):
            raise NotATrade("no security", " ".join(self.texts(*IDENTIFIERS, ColumnRole.NAME)) or self._first_text())
        asset_class = self.text(ColumnRole.ASSET_CLASS)
        kind = actions.DERIVATIVE if asset_class == OPTION_ON_A_FUTURE else actions.meaning_of(asset_class)
        if kind in NOT_SECURITIES:
            raise NotATrade(kind, asset_class)
        if is_option(found) or is_currency(found):
            raise NotATrade(actions.DERIVATIVE if is_option(found) else actions.CONVERSION, found.label)
        return found

    def refuse_totals(self, is_a_trade: bool) -> None:
        """A fund or a company can have the word in its name, but then its row is complete."""
        cells = self._table.rows[self._index]
        if _MAY_BE_A_TOTAL.search("".join(cells)):
            dated = self._columns[ColumnRole.TRADE_DATE] + self._columns[ColumnRole.SETTLE]
            is_dated = not dated or any(column.cells[self._index] for column in dated)
            has_code = bool(self.texts(*IDENTIFIERS)) or not any(self._columns[role] for role in IDENTIFIERS)
            names = self.texts(ColumnRole.NAME, ColumnRole.CONTRA)
            for cell in filter(is_total, cells):
                is_bare = _ONLY_A_TOTAL.fullmatch(column_name(cell)) and not (dated and cell.strip() in names)
                if is_bare or not (is_a_trade and is_dated and has_code):
                    raise NotATrade("a total", cell)
        if self._level and column_name(level := self.text(ColumnRole.DETAIL)) != self._level:
            raise NotATrade("a summary or a part of other rows", level)

    def _first_text(self) -> str:
        return next(cell for cell in self._table.rows[self._index] if cell.strip())
