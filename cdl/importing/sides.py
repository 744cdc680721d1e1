"""Whether a row is a purchase, a sale, or no trade at all."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from functools import cached_property

from cdl.base.exports import actions
from cdl.base.exports.actions import DIRECTIONS, TRADES, RowAction, meaning_of
from cdl.base.exports.tables import lookup_key
from cdl.base.faults import BadValue, quote
from cdl.base.money import ZERO
from cdl.base.tables.names import column_name, meanings_of
from cdl.importing.columns import TableColumns
from cdl.importing.deals import NotATrade, Unreadable
from cdl.importing.mapping import ColumnRole, Map
from cdl.importing.rows import RowCursor


class SideReader:
    def __init__(self, layout: TableColumns, rows: RowCursor, mapping: Map) -> None:
        self.layout = layout
        self.rows = rows
        self.words: dict[str, str] = {}  # what each word in the column of sides was taken for
        self.source = ""  # of the direction, if not words
        self._mapping = mapping
        self._overridden: set[str] = set()  # words to which the map gives another meaning than usual

    @property
    def has_direction(self) -> bool:
        return bool(self.layout[ColumnRole.SIDE] or self._sign_of_a_purchase)

    def action(self) -> RowAction:
        rows = self.rows
        word = rows.text(ColumnRole.SIDE)
        if word not in self.words:
            self.words[word] = self._meaning(word)
        meaning = self.words[word]
        if word not in self._overridden:
            meaning, word = self._with_the_type(meaning, word)
        rows.refuse_totals(is_a_trade=meaning in TRADES)
        if meaning in TRADES:
            return RowAction(meaning)
        if meaning:
            raise NotATrade("ignored by the map" if meaning == RowAction.IGNORE else meaning, word)
        rows.security()
        if not word:
            raise Unreadable("no direction", "; ".join(rows.texts(ColumnRole.TYPE)))
        raise Unreadable(
            f"{quote(word)}, which is no known word for a trade", "if it is one, add it to the map's actions"
        )

    def _meaning(self, word: str) -> str:
        usual = self._usual_meaning(word)
        given = self._mapping.actions.get(lookup_key(word), usual)
        if given in (usual, RowAction.UNKNOWN) or (given == RowAction.IGNORE and usual and usual not in set(RowAction)):
            return usual
        self._overridden.add(word)
        return given

    def _usual_meaning(self, word: str) -> str:
        column = self.layout[ColumnRole.SIDE]
        if column is None or (self._names_the_method and column_name(word) == "dvp"):
            return RowAction.BY_SIGN
        is_description = "description" in meanings_of(column.header)
        return self._codes.get(column_name(word)) or meaning_of(word, at_start=is_description)

    def _with_the_type(self, meaning: str, word: str) -> tuple[str, str]:
        """Another column can say that a purchase is of an option, or that a row with no side is a dividend."""
        if meaning and meaning not in TRADES:
            return meaning, word
        for other_word in self.rows.texts(ColumnRole.TYPE):
            other = meaning_of(other_word)
            is_a_move = meaning in DIRECTIONS and (
                other == actions.TRANSFER or actions.is_a_kind_of_security(other_word)
            )
            if other and other not in TRADES and not is_a_move:
                return other, other_word
            if other and not (word or meaning):
                meaning = other
        return meaning, word

    @cached_property
    def _codes(self) -> dict[str, str]:
        column = self.layout[ColumnRole.SIDE]
        return actions.code_set(column.values) if column else {}

    @cached_property
    def _names_the_method(self) -> bool:
        """Some firms write DVP for both directions, and sign the quantity."""
        column = self.layout[ColumnRole.SIDE]
        meanings = {meaning_of(word) for word in column.values} if column else set()
        return RowAction.BUY not in meanings and len(self._signs(ColumnRole.QUANTITY)) > 1

    @cached_property
    def _sign_of_a_purchase(self) -> Callable[[Decimal], bool] | None:
        """A test of the current row, for rows with no word for their direction."""
        rows, layout = self.rows, self.layout
        if self._mapping.side:
            self.source = "from --side"
            return lambda _: self._mapping.side == "buy"
        if layout.all(ColumnRole.BOUGHT, ColumnRole.SOLD) or self._signs(ColumnRole.QUANTITY)[True]:
            self.source = "from the quantity: below 0 is a sale"
            return lambda quantity: quantity > 0
        if layout[ColumnRole.DEBIT] or self._signs(ColumnRole.AMOUNT)[True]:
            self.source = "from the amount: a debit is a purchase"
            return lambda _: (rows.amount()[1] or ZERO) < 0
        return None

    def _signs(self, role: ColumnRole) -> Counter[bool]:
        """How many of a column's values are below zero, and how many above."""
        signs: Counter[bool] = Counter()
        for column in self.layout.all(role):
            for cell in set(column.cells):
                with suppress(BadValue):
                    if number := self.rows.numbers.read(cell.replace(",", "").replace(".", ""), column)[1]:
                        signs[number < 0] += 1
        return signs

    def action_by_sign(self, quantity: Decimal) -> RowAction:
        if self._sign_of_a_purchase is None:
            raise Unreadable("no direction", self.rows.text(ColumnRole.SIDE))
        if self.layout[ColumnRole.PRICE] and not self.rows.number(ColumnRole.PRICE)[1]:
            raise NotATrade("no price and no word for a trade")
        return RowAction.BUY if self._sign_of_a_purchase(quantity) else RowAction.SELL
