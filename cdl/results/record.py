"""The record of a run, and its trades as the events have left them."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import date, datetime
from decimal import Decimal
from itertools import compress
from typing import Any, TypeVar, cast

from msgspec import Struct

from cdl.core.lifecycle import MOVES
from cdl.ledger import facts
from cdl.ledger.facts import Fact
from cdl.ledger.opening import Opening
from cdl.ledger.words import Action, Kind, Status
from cdl.results.wording import shortfall

Wanted = TypeVar("Wanted", bound=Fact)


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

    def __init__(self, opening: Opening, events: list[Fact] | None = None) -> None:
        self.opening = opening
        self.events = [] if events is None else events
        self._trades: list[Trade] = []
        self._read = 0
        self._by_type: dict[type[Fact], list[Fact]] = defaultdict(list)
        self._sorted = 0

    def of_type(self, *kinds: type[Wanted]) -> Iterator[Wanted]:
        """The events of exactly these types, in order, without a Python loop over the rest each time."""
        for fact in self.events[self._sorted :]:
            self._by_type[type(fact)].append(fact)
        self._sorted = len(self.events)
        present = {kind for kind in kinds if kind in self._by_type}
        if len(present) > 1:
            return cast(Iterator[Wanted], compress(self.events, map(present.__contains__, map(type, self.events))))
        return cast(Iterator[Wanted], iter(self._by_type[present.pop()] if present else ()))

    @property
    def trades(self) -> list[Trade]:
        """In order of entry: a fact's trade is `trades[fact.entry - 1]`."""
        for fact in self.events[self._read :]:
            if update := _UPDATES.get(type(fact)):
                update(self._trades, fact)
        self._read = len(self.events)
        return self._trades


def _enter(trades: list[Trade], fact: facts.Accepted | facts.Rejected) -> None:
    terms = fact.terms
    if isinstance(fact, facts.Rejected):
        trade_id, status, reason, detail = "", Status.REJECTED, fact.code, fact.why
    else:
        trade_id, reason, detail = fact.trade_id, "", ""
        status = Status.UNCONFIRMED if trade_id else Status.CONFIRMED
    trade = Trade(
        ref=fact.ref,
        trade_id=trade_id,
        kind=fact.kind,
        submitter=fact.submitter,
        deliverer=fact.deliverer,
        receiver=fact.receiver,
        isin=terms.isin,
        quantity=terms.quantity,
        amount=terms.amount,
        settle_date=terms.settle,
        status=status,
        reason=reason,
        made_at=None,
        currency=terms.currency,
        trade_date=terms.trade_date,
        entered_at=fact.time,
        detail=detail,
        original_ref=fact.original_ref,
    )
    trades.append(trade)


def _act(trades: list[Trade], fact: facts.Acted) -> None:
    trade = trades[fact.entry - 1]
    if target := MOVES[fact.action].target:
        _become(trade, target)
    else:
        others = tuple(side for side in trade.held_by if side != fact.by)
        trade.held_by = (*others, fact.by) if fact.action is Action.HOLD else others


def _modify(trades: list[Trade], fact: facts.Modified) -> None:
    trade, terms = trades[fact.entry - 1], fact.terms
    trade.isin, trade.quantity, trade.amount = terms.isin, terms.quantity, terms.amount
    trade.settle_date, trade.trade_date = terms.settle, terms.trade_date
    _become(trade, Status.UNCONFIRMED)


def _pend(trades: list[Trade], fact: facts.Pended | facts.Failed) -> None:
    trade = trades[fact.entry - 1]
    is_over = isinstance(fact, facts.Failed) and trade.kind is Kind.ORDINARY
    trade.status = Status.DROPPED if is_over else Status.PENDING
    trade.reason = fact.reason.value
    trade.detail = shortfall(fact.reason, fact.need, fact.had, trade.kind, trade.currency)


def _make(trades: list[Trade], fact: facts.Made) -> None:
    trade = trades[fact.entry - 1]
    trade.made_at = fact.time
    _become(trade, Status.MADE)


def _purge(trades: list[Trade], fact: facts.Purged) -> None:
    _become(trades[fact.entry - 1], Status.PURGED)


def _become(trade: Trade, status: Status) -> None:
    trade.status, trade.reason, trade.detail = status, "", ""


_UPDATES: dict[type[Fact], Callable[[list[Trade], Any], None]] = {
    facts.Accepted: _enter,
    facts.Rejected: _enter,
    facts.Acted: _act,
    facts.Modified: _modify,
    facts.Pended: _pend,
    facts.Failed: _pend,
    facts.Made: _make,
    facts.Purged: _purge,
}
