"""What an entity's past peaks decide: its debit cap (Guide §14.1) and its participants fund deposit (Guide §15)."""

from collections import deque
from collections.abc import Collection
from decimal import Decimal
from heapq import nlargest

from cdl.base.money import CAD, USD, ZERO, round_down, round_up
from cdl.core.accounts import Party
from cdl.core.books import Books
from cdl.ledger.facts import CapSet
from cdl.ledger.opening import CapFormula, Opening

PEAKS_AVERAGED = 3


def average_peak(peaks: Collection[Decimal]) -> Decimal:
    highest = nlargest(PEAKS_AVERAGED, peaks)
    return sum(highest, ZERO) / len(highest) if highest else ZERO


def cap_for(average: Decimal, formula: CapFormula) -> Decimal:
    """The factor slides from 2 to 1. The cap is linear between the two ends, so a higher peak never lowers it."""
    low, high = formula.doubled_up_to, formula.single_from
    if average <= low:
        return 2 * average
    if average >= high:
        return average
    return 2 * low + (average - low) * (high - 2 * low) / (high - low)


class Sizing:
    def __init__(self, opening: Opening, books: Books) -> None:
        self._books = books
        self._formula = opening.cap_formula
        self._fund = opening.fund
        self._terms = {party: each for each in opening.participants if (party := books.parties.get(each.id))}
        days = self._formula.days
        self._cad_peaks = {entity: deque(self._terms[entity].peaks, days) for entity in books.entities}
        self._all_peaks = {entity: deque(self._terms[entity].peaks, days) for entity in books.entities}
        self._suspended: set[Party] = set()
        self.deposits: dict[Party, Decimal] = {}  # USD

    def open_day(self) -> None:
        for entity in self._books.entities:
            if entity in self._suspended:
                continue
            self.deposits[entity] = self._deposit(entity)
            if self._terms[entity].cap_by_formula:
                self._set_cap(entity, CAD, self._cad_cap(entity))

    def note_peaks(self) -> None:
        for entity in self._books.entities:
            cad, usd = entity.purses[CAD].peak, entity.purses[USD].peak
            self._cad_peaks[entity].append(cad)
            self._all_peaks[entity].append(cad + self._books.rate.in_cad(usd, USD))

    def suspend(self, entity: Party) -> None:
        """A defaulter may not run a debit."""
        self._suspended.add(entity)
        self._set_cap(entity, CAD, ZERO)
        self._set_cap(entity, USD, ZERO)

    def reinstate(self, entity: Party) -> None:
        self._suspended.remove(entity)
        self._set_cap(entity, CAD, self._cad_cap(entity))
        self._set_cap(entity, USD, self._terms[entity].usd_debit_cap or ZERO)

    def in_good_standing(self) -> dict[Party, Decimal]:
        return {entity: deposit for entity, deposit in self.deposits.items() if entity not in self._suspended}

    def _cad_cap(self, entity: Party) -> Decimal:
        stated = self._terms[entity].cad_debit_cap or ZERO
        if not self._terms[entity].cap_by_formula:
            return stated
        # An average in thirds is inexact, so trim it first, lest a cap of whole cents be rounded down a cent.
        earned = round_down(round(cap_for(average_peak(self._cad_peaks[entity]), self._formula), 12))
        return min(max(earned, stated), self._books.omnibus.purses[CAD].cap)

    def _deposit(self, entity: Party) -> Decimal:
        if (stated := self._terms[entity].fund_deposit_usd) is not None:
            return stated
        peak_usd = average_peak(self._all_peaks[entity]) * self._books.rate.usd_per_cad
        return max(round_up(round(peak_usd * self._fund.share_of_peak, 12)), self._fund.minimum_usd)

    def _set_cap(self, entity: Party, currency: str, cap: Decimal) -> None:
        purse = entity.purses[currency]
        if purse.cap != cap:
            purse.cap = cap
            self._books.changed.append(purse)
            self._books.events.append(CapSet(self._books.now, entity.id, currency, cap))
