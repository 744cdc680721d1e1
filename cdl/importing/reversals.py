"""Rows that undo an earlier one. Both are left out."""

from collections import Counter, defaultdict
from typing import NamedTuple

from cdl.importing.deals import Deal, Intake, LeftOut

CANCELLED = "a cancelled trade"


class _Row(NamedTuple):
    deal: Deal
    is_negative: bool  # its quantity
    is_reversal: bool  # by a word beside its direction
    is_cancelled: bool  # by its status


class Reversals:
    def __init__(self) -> None:
        self._rows: list[_Row] = []

    def add(self, deal: Deal, is_negative: bool, is_reversal: bool, is_cancelled: bool) -> None:
        self._rows.append(_Row(deal, is_negative, is_reversal, is_cancelled))

    def sort_into(self, intake: Intake) -> None:
        """Many exports have the latest row first, so the row that is undone may stand on either side."""
        undoing = self._undoing()
        standing: dict[object, list[_Row]] = defaultdict(list)
        for row in self._rows if undoing else ():
            if id(row) not in undoing:
                standing[row.deal.terms, row.deal.original_ref].append(row)
                standing[row.deal.terms, None].append(row)
        reasons: dict[int, tuple[str, str]] = {}
        for row in undoing.values():
            deal = row.deal
            # A status speaks of its own row, so it reaches another only through their reference.
            refs = [deal.original_ref] * bool(deal.original_ref) + [None] * (not row.is_cancelled)
            if undone := _take_first([standing[deal.terms, ref] for ref in refs], reasons):
                reasons[id(undone)] = CANCELLED, f"by line {deal.place.line}"
                reasons[id(row)] = CANCELLED, f"it cancels line {undone.deal.place.line}"
            elif row.is_cancelled or row.is_reversal:
                reasons[id(row)] = CANCELLED, ""
            elif row.is_negative and not deal.delivers:
                reasons[id(row)] = "a purchase of a negative quantity", "it may undo a trade that is not in the file"
        for row in self._rows:
            if id(row) in reasons:
                intake.left_out.append(LeftOut(row.deal.place, *reasons[id(row)], reasons[id(row)][0] != CANCELLED))
            else:
                intake.deals.append(row.deal)

    def _undoing(self) -> dict[int, _Row]:
        """By a word, or by a sign against that of the other trades in its direction."""
        signs = Counter((row.deal.delivers, row.is_negative) for row in self._rows)
        odd = {(False, True)} if signs[False, False] else set()
        if signs[True, True] >= signs[True, False]:
            odd.add((True, False))
        elif signs[True, True]:
            odd.add((True, True))
        rows = self._rows
        return {id(r): r for r in rows if r.is_reversal or r.is_cancelled or (r.deal.delivers, r.is_negative) in odd}


def _take_first(candidates: list[list[_Row]], gone: dict[int, tuple[str, str]]) -> _Row | None:
    for rows in candidates:
        while rows:
            if id(row := rows.pop()) not in gone:
                return row
    return None
