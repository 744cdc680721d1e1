"""Settlement: takes due trades through their gates until none can move."""

from collections.abc import Callable
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from cdl.core import checks
from cdl.core.accounts import Listing
from cdl.core.books import Books
from cdl.core.checks import Stop
from cdl.core.postings import Postings
from cdl.core.trade import Register, Trade
from cdl.core.waiting import WaitingRoom
from cdl.ledger.facts import Arrived, Departed, Failed, Made, Pended
from cdl.ledger.words import Kind, PendReason, Status

IN_FLIGHT = Stop(PendReason.IN_FLIGHT, 0, 0, ())


class Gate(NamedTuple):
    check: Callable[[Books, Trade], Stop | None]
    post: Callable[[Trade], None]


class Recycler:
    def __init__(self, books: Books, register: Register, postings: Postings, link_delay: int) -> None:
        self._books = books
        self._register = register
        self._postings = postings
        self._delayed = link_delay > 0
        self.link_down = False
        self._active: dict[int, Trade] = {}  # attempted since settlement opened, and not made
        self._waiting = WaitingRoom(books.changed)
        self._gates = {
            Kind.NORTHBOUND: (
                Gate(checks.northbound_at_dtc, postings.northbound_at_dtc),
                Gate(checks.northbound_at_cds, postings.northbound_at_cds),
            ),
            Kind.SOUTHBOUND: (
                Gate(checks.southbound_at_dtc, postings.southbound_at_dtc),
                Gate(checks.southbound_at_cds, postings.southbound_at_cds),
            ),
            Kind.INTRA: (Gate(checks.within_dtc, postings.within_dtc),),
            Kind.ORDINARY: (Gate(checks.within_dtc, postings.within_dtc),),
        }

    def admit(self, trade: Trade) -> None:
        if trade.entry not in self._active:
            self._active[trade.entry] = trade
            self._waiting.add(trade)

    def arrive(self, entry: int, departed_at: datetime) -> None:
        trade = self._active.get(entry)
        if trade and trade.departed_at == departed_at:  # Else that crossing was undone at a cutoff.
            trade.departed_at = None
            self._books.events.append(Arrived(self._books.now, entry))
            self._waiting.add(trade)

    def reconsider(self, listing: Listing) -> None:
        """The security's value or its chills have changed, and so has what its waiting trades need."""
        for trade in self._waiting.sensitive_to(listing):
            self._waiting.wake(trade)

    def recycle(self) -> None:
        while trade := self._waiting.next():
            self._attempt(trade)

    def cut_off(self) -> None:
        """Record why each trade is unmade, and only then undo reservations, which would change the reasons."""
        books = self._books
        unmade = self.stop()
        for trade, stop in unmade:
            need, had = Decimal(stop.need), Decimal(stop.had)
            books.events.append(Failed(books.now, trade.entry, stop.reason, need, had, departed=trade.gate > 0))
        for trade, _ in unmade:
            if trade.kind is Kind.SOUTHBOUND and trade.gate:
                self._postings.undo_reservation(trade)
            if trade.kind is Kind.ORDINARY:
                self._register.close(trade, Status.DROPPED)
            trade.gate, trade.departed_at = 0, None

    def stop(self) -> list[tuple[Trade, Stop]]:
        """End a cycle, and bring the reason of each trade that is left up to date."""
        unmade = []
        for trade in sorted(self._active.values(), key=Trade.place):
            stop = IN_FLIGHT if trade.departed_at else self._gates[trade.kind][trade.gate].check(self._books, trade)
            assert stop, "no trade that could move is left waiting"
            self._pend(trade, stop)
            unmade.append((trade, stop))
        self._active = {}
        self._waiting = WaitingRoom(self._books.changed)
        return unmade

    def _attempt(self, trade: Trade) -> None:
        """Move a trade as far as it will go."""
        books = self._books
        gates = self._gates[trade.kind]
        for gate in gates[trade.gate :]:
            if stop := gate.check(books, trade):
                self._pend(trade, stop)
                self._waiting.park(trade, stop)
                return
            gate.post(trade)
            trade.gate += 1
            if trade.gate < len(gates) and self._depart(trade):
                return
        del self._active[trade.entry]
        self._register.close(trade, Status.MADE)
        books.events.append(Made(books.now, trade.entry))

    def _depart(self, trade: Trade) -> bool:
        """Send a trade on to CDS, and say whether the crossing takes time."""
        in_flight = self._delayed or self.link_down
        if in_flight:
            trade.departed_at = self._books.now
        self._books.events.append(Departed(self._books.now, trade.entry, in_flight))
        return in_flight

    def _pend(self, trade: Trade, stop: Stop) -> None:
        if trade.reason is not stop.reason:
            trade.status, trade.reason = Status.PENDING, stop.reason
            need, had = Decimal(stop.need), Decimal(stop.had)
            self._books.events.append(Pended(self._books.now, trade.entry, stop.reason, need, had))
