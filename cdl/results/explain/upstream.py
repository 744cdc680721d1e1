"""The unsettled trades that would have supplied a limit, and the rings of them that wait only on each other."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from cdl.core.lifecycle import OPEN
from cdl.ledger.words import DTCS, Kind, Status
from cdl.results.explain.history import Check, History, Limit, Moment, Resource
from cdl.results.explain.rings import closed_rings
from cdl.results.record import Trade


class Supply(NamedTuple):
    entry: int
    amount: Decimal  # in the unit of the limit


class Standstill:
    """What had not settled at one moment. `entries` are the trades to consider."""

    def __init__(self, history: History, moment: Moment, entries: list[int]) -> None:
        self._history = history
        self._moment = moment
        self._unsettled = [entry for entry in entries if self._is_unsettled(entry)]

    def check(self, entry: int) -> Check | None:
        """What was stopping a trade, if it was in the queue."""
        check = self._history.last_check(entry, self._moment)
        return None if check and self._moment.is_cutoff and check.moment is not self._moment else check

    @cached_property
    def supplies(self) -> dict[Limit, list[Supply]]:
        """For each limit, the largest first."""
        found: dict[Limit, list[Supply]] = defaultdict(list)
        for entry in self._unsettled:
            for limit, amount in self._gains(entry):
                if amount > 0:
                    found[limit].append(Supply(entry, amount))
        return {limit: sorted(some, key=lambda supply: -supply.amount) for limit, some in found.items()}

    @cached_property
    def gridlocks(self) -> dict[int, list[int]]:
        """For each trade in gridlock, its ring. Trades point to limits and limits to trades, so edges stay few."""
        waits_on: dict[int | Limit, list[int | Limit]] = {}
        for entry in self._unsettled:
            if (check := self.check(entry)) and (limit := self._history.limit(check)):
                waits_on[entry] = [limit]
                if limit not in waits_on:
                    waits_on[limit] = [each.entry for each in self.supplies.get(limit, ()) if self._can_come(each)]
        rings = (sorted(node for node in ring if isinstance(node, int)) for ring in closed_rings(waits_on))
        return {entry: ring for ring in rings if len(ring) > 1 for entry in ring}

    def would_supply(self, entry: int, limit: Limit) -> bool:
        return any(gain == limit and amount > 0 for gain, amount in self._gains(entry))

    def _can_come(self, supply: Supply) -> bool:
        """A trade that was turned down or withdrawn is no way out of a ring."""
        status = self._history.trade(supply.entry).status
        return status not in (Status.REJECTED, Status.CANCELLED) or self.check(supply.entry) is not None

    def _is_unsettled(self, entry: int) -> bool:
        history, moment = self._history, self._moment
        trade, today = history.trade(entry), moment.time.date()
        if entry > moment.entries or trade.settle_date > today:
            return False
        if trade.status is Status.MADE:
            return history.made[entry] > moment.number
        # One that came to nothing counts on the day that it was meant for, and for as long as it was attempted.
        meant_for = max(trade.settle_date, trade.entered_at.date())
        return trade.status in OPEN or meant_for == today or (moment.is_cutoff and self.check(entry) is not None)

    def _gains(self, entry: int) -> Iterator[tuple[Limit, Decimal]]:
        """What the trade would add to each limit, were it made."""
        history, trade = self._history, self._history.trade(entry)
        seller, buyer = history.party(trade.deliverer), history.party(trade.receiver)
        yield Limit(Resource.POSITION, trade.receiver, trade.isin), Decimal(trade.quantity)
        if seller == buyer:
            return
        yield Limit(Resource.CAP, seller, trade.currency), trade.amount
        if trade.kind is Kind.NORTHBOUND:
            yield Limit(Resource.CAP, DTCS, trade.currency), trade.amount
        check = self.check(entry)
        has_left = trade.kind is Kind.NORTHBOUND and check is not None and check.departed_at is not None
        given_up = 0 if has_left else self._share_value(trade, trade.deliverer)
        yield history.monitor_of(trade.deliverer), self._money_value(trade, trade.deliverer) - given_up
        if trade.kind is not Kind.SOUTHBOUND:  # Those shares wait in DTCS, where they are no collateral.
            gained = self._share_value(trade, trade.receiver)
            yield history.monitor_of(trade.receiver), gained - self._money_value(trade, trade.receiver)

    def _share_value(self, trade: Trade, account: str) -> Decimal:
        return trade.quantity * self._history.share_value(account, trade.isin, self._moment)

    def _money_value(self, trade: Trade, account: str) -> Decimal:
        rate = self._moment.rate
        at_dtc = rate.credit_usd if account == trade.deliverer else rate.debit_usd
        return (at_dtc if self._history.at_dtc(account) else rate.in_cad)(trade.amount, trade.currency)


class Upstream:
    def __init__(self, history: History) -> None:
        self._history = history
        self._seen: dict[Moment, Standstill] = {}
        self._all = list(range(1, len(history.trades) + 1))
        self._overdue = [entry for entry in self._all if not _made_on_time(history.trade(entry))]

    def around(self, check: Check) -> Standstill:
        """As things stood at the check or, for a trade that is still in the queue, as they stand now."""
        is_waiting = not check.moment.is_cutoff and self._history.trade(check.entry).status is Status.PENDING
        moment = self._history.end if is_waiting else check.moment
        if moment not in self._seen:
            self._seen[moment] = Standstill(self._history, moment, self._overdue if moment.is_cutoff else self._all)
        return self._seen[moment]


def _made_on_time(trade: Trade) -> bool:
    return trade.made_at is not None and trade.made_at.date() <= trade.settle_date
