"""Rows that undo or replace another one."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from cdl.base.exports.tables import Place
from cdl.base.faults import InputFault
from cdl.importing.changes import Change
from cdl.importing.deals import ImportedTrade, Intake, LeftOut

CANCELLED = "a cancelled trade"
CORRECTED = "a trade that was corrected"
NEGATIVE = "a purchase of a negative quantity"


class TradeRow(NamedTuple):
    deal: ImportedTrade
    side: str  # as it is written
    is_negative: bool  # its quantity
    change: Change
    replaces: str  # another row's reference
    version: Decimal | None

    @property
    def target(self) -> str:
        return self.replaces or self.deal.original_ref


class Reversals:
    """Many exports have the latest row first, so the row that is undone may come before or after."""

    def __init__(self) -> None:
        self._rows: list[TradeRow] = []
        self._by_ref_only: list[tuple[str, Place]] = []  # cancellations that have only a reference
        self._dropped: dict[int, tuple[str, str]] = {}  # each row's reason and detail
        self._doubts: list[InputFault] = []

    def add(self, row: TradeRow) -> None:
        self._rows.append(row)

    def cancel(self, ref: str, place: Place) -> None:
        self._by_ref_only.append((ref, place))

    def add_to(self, intake: Intake) -> None:
        undoing = self._undoing()
        remaining = [row for row in self._rows if id(row) not in undoing]
        self._correct(remaining)
        if undoing or self._by_ref_only:
            self._undo(undoing.values(), remaining)
        for row in self._rows:
            if reason := self._dropped.get(id(row)):
                intake.left_out.append(LeftOut(row.deal.place, *reason, may_be_a_trade=reason[0] == NEGATIVE))
            else:
                intake.deals.append(row.deal)
        intake.left_out += (LeftOut(place, "a cancellation", f"of {ref}") for ref, place in self._by_ref_only)
        intake.doubts += self._doubts

    def _undoing(self) -> dict[int, TradeRow]:
        """The rows that undo another: marked by a word, or with the opposite sign to other rows of their side."""
        signs = Counter((row.side, row.deal.delivers, row.is_negative) for row in self._rows)

        def has_odd_sign(row: TradeRow) -> bool:
            negative, positive = (signs[row.side, row.deal.delivers, sign] for sign in (True, False))
            is_usually_negative = negative >= positive if row.deal.delivers else not positive
            return row.is_negative != is_usually_negative

        voiding = (Change.REVERSAL, Change.CANCELLED)
        return {id(row): row for row in self._rows if row.change in voiding or has_odd_sign(row)}

    def _correct(self, remaining: list[TradeRow]) -> None:
        changing = [row for row in remaining if row.change is Change.CORRECTION or row.replaces or row.version]
        by_ref: dict[str, list[TradeRow]] = defaultdict(list)
        for row in remaining if changing else ():
            by_ref[row.deal.original_ref].append(row)
        for rows in by_ref.values():
            last = max(rows, key=lambda row: row.version or 0)
            for row in rows if last.deal.original_ref else ():
                if (row.version or 0) < (last.version or 0):
                    self._dropped[id(row)] = CORRECTED, f"by line {last.deal.place.line}"
        for row in reversed(changing):
            is_by_version = row.version is not None and not row.replaces
            if id(row) not in self._dropped and not is_by_version:
                self._replace(row, by_ref)

    def _replace(self, row: TradeRow, by_ref: dict[str, list[TradeRow]]) -> None:
        if not row.target:
            cause = "this corrects a trade, and no reference says which"
            self._doubts.append(InputFault(*row.deal.place, cause, "if that trade is in the file too, take it out"))
        elif row.change is Change.CORRECTION or row.target != row.deal.original_ref:
            others = [each for each in by_ref.pop(row.target, ()) if each is not row and id(each) not in self._dropped]
            if sum(each.change is Change.NONE for each in others) > 1:
                cause = "this corrects one of several rows with its reference"
                self._doubts.append(
                    InputFault(*row.deal.place, cause, "all are imported, so take out the one that it means")
                )
                return
            for other in others:
                self._dropped[id(other)] = CORRECTED, f"by line {row.deal.place.line}"

    def _undo(self, undoing: Iterable[TradeRow], remaining: list[TradeRow]) -> None:
        index: dict[object, list[TradeRow]] = defaultdict(list)
        for row in remaining:
            ref = row.deal.original_ref
            for key in ((row.deal.terms, ref), (_size(row), ref), row.deal.terms, ref):
                index[key].append(row)
        for row in undoing:
            self._undo_one(row, index)
        for ref, place in self._by_ref_only:
            if undone := self._take_first([index[ref]]):
                self._dropped[id(undone)] = CANCELLED, f"by line {place.line}"

    def _undo_one(self, row: TradeRow, index: dict[object, list[TradeRow]]) -> None:
        deal = row.deal
        keys: list[object] = [(deal.terms, row.target), (_size(row), row.target)] if row.target else []
        keys += [row.replaces] * bool(row.replaces)
        # A status is about its own row, so it cancels another only if they share a reference.
        keys += [deal.terms] * (row.change is not Change.CANCELLED)
        if undone := self._take_first([index[key] for key in keys]):
            self._dropped[id(undone)] = CANCELLED, f"by line {deal.place.line}"
            self._dropped[id(row)] = CANCELLED, f"it cancels line {undone.deal.place.line}"
        elif row.change in (Change.REVERSAL, Change.CANCELLED):
            self._dropped[id(row)] = CANCELLED, ""
            alike = index[deal.terms][-1:] + (index[row.target][-1:] if row.target else [])
            for other in [each for each in alike if id(each) not in self._dropped][:1]:
                cause = f"this is cancelled, and line {other.deal.place.line} has its terms or its reference"
                self._doubts.append(
                    InputFault(*deal.place, cause, "that one is imported, so take it out if it is meant")
                )
        elif row.is_negative and not deal.delivers:
            self._dropped[id(row)] = NEGATIVE, "it may undo a trade that is not in the file"

    def _take_first(self, candidates: list[list[TradeRow]]) -> TradeRow | None:
        for rows in candidates:
            while rows:
                if id(row := rows.pop()) not in self._dropped:
                    return row
        return None


def _size(row: TradeRow) -> tuple[str, Decimal]:
    """A cancellation can be booked on the other side, or without the commission."""
    return row.deal.security.label, row.deal.quantity
