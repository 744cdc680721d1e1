"""The record of a run, and its trades as the events have left them."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import date, datetime
from decimal import Decimal
from itertools import compress
from typing import Any, TypeVar, cast

from msgspec import Struct

from cdl.core import events
from cdl.core.events import Event
from cdl.core.lifecycle import MOVES
from cdl.core.opening import Opening
from cdl.core.words import Action, Kind, Status
from cdl.results.wording import shortfall

Wanted = TypeVar("Wanted", bound=Event)


class Row(Struct, frozen=True, gc=False):
    """A row of a result table. Its fields are the columns."""


class Trade(Struct, gc=False):
    """One instruction: a row of trades.csv."""

    ref: str
    trade_id: str
    kind: Kind | None
    submitter: str
    deliverer: str
    receiver: str
    isin: str
    quantity: int | Decimal
    amount: Decimal
    settle_date: date
    status: Status
    reason: str
    made_at: datetime | None
    currency: str
    trade_date: date
    entered_at: datetime
    held_by: tuple[str, ...] = ()
    detail: str = ""  # the reason in words, with its figures
    original_ref: str = ""  # the submitter's own, where `ref` stands in for it

    @property
    def contra(self) -> str:
        return self.receiver if self.submitter == self.deliverer else self.deliverer


class Record:
    """Events may be added at any time; the trades catch up when they are next read."""

    def __init__(self, opening: Opening, events: list[Event] | None = None) -> None:
        self.opening = opening
        self.events = [] if events is None else events
        self._trades: list[Trade] = []
        self._read = 0
        self._by_type: dict[type[Event], list[Event]] = defaultdict(list)
        self._sorted = 0

    def of_type(self, *kinds: type[Wanted]) -> Iterator[Wanted]:
        """The events of exactly these types, in order, without a Python loop over the rest each time."""
        for event in self.events[self._sorted :]:
            self._by_type[type(event)].append(event)
        self._sorted = len(self.events)
        present = {kind for kind in kinds if kind in self._by_type}
        if len(present) > 1:
            return cast(Iterator[Wanted], compress(self.events, map(present.__contains__, map(type, self.events))))
        return cast(Iterator[Wanted], iter(self._by_type[present.pop()] if present else ()))

    @property
    def trades(self) -> list[Trade]:
        """In order of entry: an event's trade is `trades[event.entry - 1]`."""
        for event in self.events[self._read :]:
            if update := _UPDATES.get(type(event)):
                update(self._trades, event)
        self._read = len(self.events)
        return self._trades


def _enter(trades: list[Trade], event: events.Accepted | events.Rejected) -> None:
    terms = event.terms
    if isinstance(event, events.Rejected):
        trade_id, status, reason, detail = "", Status.REJECTED, event.code, event.why
    else:
        trade_id, reason, detail = event.trade_id, "", ""
        status = Status.UNCONFIRMED if trade_id else Status.CONFIRMED
    trade = Trade(
        ref=event.ref,
        trade_id=trade_id,
        kind=event.kind,
        submitter=event.submitter,
        deliverer=event.deliverer,
        receiver=event.receiver,
        isin=terms.isin,
        quantity=terms.quantity,
        amount=terms.amount,
        settle_date=terms.settle,
        status=status,
        reason=reason,
        made_at=None,
        currency=terms.currency,
        trade_date=terms.trade_date,
        entered_at=event.time,
        detail=detail,
        original_ref=event.original_ref,
    )
    trades.append(trade)


def _act(trades: list[Trade], event: events.Acted) -> None:
    trade = trades[event.entry - 1]
    if target := MOVES[event.action].target:
        _become(trade, target)
    else:
        others = tuple(side for side in trade.held_by if side != event.by)
        trade.held_by = (*others, event.by) if event.action is Action.HOLD else others


def _modify(trades: list[Trade], event: events.Modified) -> None:
    trade, terms = trades[event.entry - 1], event.terms
    trade.isin, trade.quantity, trade.amount = terms.isin, terms.quantity, terms.amount
    trade.settle_date, trade.trade_date = terms.settle, terms.trade_date
    _become(trade, Status.UNCONFIRMED)


def _pend(trades: list[Trade], event: events.Pended | events.Failed) -> None:
    trade = trades[event.entry - 1]
    is_over = isinstance(event, events.Failed) and trade.kind is Kind.ORDINARY
    trade.status = Status.DROPPED if is_over else Status.PENDING
    trade.reason = event.reason.value
    trade.detail = shortfall(event.reason, event.need, event.had, trade.kind, trade.currency)


def _make(trades: list[Trade], event: events.Made) -> None:
    trade = trades[event.entry - 1]
    trade.made_at = event.time
    _become(trade, Status.MADE)


def _purge(trades: list[Trade], event: events.Purged) -> None:
    _become(trades[event.entry - 1], Status.PURGED)


def _become(trade: Trade, status: Status) -> None:
    trade.status, trade.reason, trade.detail = status, "", ""


_UPDATES: dict[type[Event], Callable[[list[Trade], Any], None]] = {
    events.Accepted: _enter,
    events.Rejected: _enter,
    events.Acted: _act,
    events.Modified: _modify,
    events.Pended: _pend,
    events.Failed: _pend,
    events.Made: _make,
    events.Purged: _purge,
}
